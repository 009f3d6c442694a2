"""The chance that a group survives to the horizon, where no repair can come in between."""

import numpy as np

from relopt.model.batch import Units
from relopt.numerics import distributions
from relopt.numerics.arrays import ALL, Array
from relopt.solvers.mixed_units import enough_work
from relopt.solvers.rates import Rates


def has_closed_form(group: Rates) -> Array:
    """Whether its units simply outlive the horizon or not, each on its own."""
    if group.values.mission:
        return ALL
    no_spare = group.spares == 0
    rows = (no_spare | (group.values.hot & (group.uncovered == 0))) & (group.shock_rate == 0)
    for part in group.parts:
        rows = rows & (no_spare | ((part.units.repair_rate == 0) & (part.service_rate == 0)))
    return rows


def survival(group: Rates, horizon: Array) -> tuple[Array, Array]:
    """Reliability and unreliability."""
    types = []
    for part in group.parts:
        units = part.units
        if group.values.mission:
            chances = units.reliability, 1 - units.reliability
        else:
            hazard = _hazard_to(units, horizon)
            chances = np.exp(-hazard), -np.expm1(-hazard)
        types.append((part.count, *chances))
    return enough_work(types, group.spares)


def _hazard_to(units: Units, horizon: Array) -> Array:
    """Minus the logarithm of the chance that one unit runs to the horizon without a stop."""

    def from_new(age: Array) -> Array:
        if not units.life:
            return units.failure_rate * age
        failed, alive = (distributions.share(units.life, age, above) for above in (False, True))
        return np.minimum(np.where(failed < 0.5, -np.log1p(-failed), -np.log(alive)), 1e4)

    with np.errstate(all="ignore"):
        if not units.service:
            return from_new(horizon)
        interval = np.minimum(units.service.interval, 2 * horizon + 1)
        services, age = np.divmod(horizon, interval)
        stopped = (services > 0) & (units.service.duration > 0)
        return np.where(stopped, np.inf, services * from_new(interval) + from_new(age))
