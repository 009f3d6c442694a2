"""The chance that a group survives to the horizon, where no repair can come in between."""

import numpy as np

from relopt.model.batch import TypeValues
from relopt.numerics import distributions
from relopt.numerics.arrays import ALL, Array
from relopt.numerics.binomial import enough_work
from relopt.solvers.rates import GroupRates


def has_closed_form(group: GroupRates) -> Array:
    """Whether its units simply outlive the horizon or not, each on its own."""
    if group.values.mission:
        return ALL
    no_spare = group.redundancy == 0
    rows = (no_spare | (group.values.hot & (group.uncovered == 0))) & (group.common_cause_rate == 0)
    for unit in group.types:
        rows = rows & (no_spare | ((unit.values.repair_rate == 0) & (unit.service_rate == 0)))
    return rows


def survival(group: GroupRates, horizon: Array) -> tuple[Array, Array]:
    """Reliability and unreliability."""
    types = []
    for unit in group.types:
        units = unit.values
        if group.values.mission:
            chances = units.reliability, 1 - units.reliability
        else:
            hazard = _hazard_to(units, horizon)
            chances = np.exp(-hazard), -np.expm1(-hazard)
        types.append((unit.count, *chances))
    return enough_work(types, group.redundancy)


def _hazard_to(units: TypeValues, horizon: Array) -> Array:
    """Minus the logarithm of the chance that one unit runs to the horizon without a stop."""

    def from_new(age: Array) -> Array:
        if not units.life:
            return units.failure_rate * age
        failed, alive = distributions.cdf(units.life, age), distributions.sf(units.life, age)
        return np.minimum(np.where(failed < 0.5, -np.log1p(-failed), -np.log(alive)), 1e4)

    with np.errstate(all="ignore"):
        if not units.service:
            return from_new(horizon)
        interval = np.minimum(units.service.interval, 2 * horizon + 1)
        services, age = np.divmod(horizon, interval)
        stopped = (services > 0) & (units.service.duration > 0)
        return np.where(stopped, np.inf, services * from_new(interval) + from_new(age))
