"""The chance that a group survives to the horizon, where no repair can come in between."""

import numpy as np

from relopt.evaluate import laws
from relopt.evaluate.closed.counting import enough_work
from relopt.evaluate.evaluator import ALL
from relopt.evaluate.rates import Rates
from relopt.model.arrays import Array


def has_closed_form(group: Rates) -> Array:
    """Whether its units simply outlive the horizon or not, each on its own."""
    if group.values.mission:
        return ALL
    no_spare = group.spares == 0
    rows = (no_spare | (group.values.hot & (group.uncovered == 0))) & (group.shock_rate == 0)
    for part in group.parts:
        rows = rows & (no_spare | (part.units.repair_rate == 0)) & (part.services_per_stop == 0)
    return rows


def survival(group: Rates, horizon: Array) -> tuple[Array, Array]:
    """Reliability and unreliability."""
    types = []
    for part in group.parts:
        units = part.units
        if group.values.mission:
            chances = units.reliability, 1 - units.reliability
        elif units.life:
            chances = (
                laws.share(units.life, horizon, above=True),
                laws.share(units.life, horizon, above=False),
            )
        else:
            chances = np.exp(-units.failure_rate * horizon), -np.expm1(-units.failure_rate * horizon)
        types.append((part.count, *chances))
    return enough_work(types, group.spares)
