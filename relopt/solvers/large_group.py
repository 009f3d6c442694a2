"""The sums of `birth_death` for one design with very many units: all states at once, in logarithms."""

import math

import numpy as np

from relopt.numerics.arrays import Array, Columns, shared
from relopt.solvers.rates import GroupRates

_NEGLIGIBLE = 80  # in logarithms, below the likeliest level of output


def sums_of_large_group(group: GroupRates, paused: bool) -> tuple[Columns, list[tuple[Array, Array]]]:
    """Logarithms of each sum of state probability times weight, and of the chance of each level of output."""
    unit, redundancy, common_cause = group.types[0], group.redundancy, group.common_cause_rate
    failed = np.arange(int(group.values.units[0]) + 1)
    working, up, redundant = group.values.units - failed, failed <= redundancy, failed < redundancy
    running, idle = group.loads(working)
    exposed = up if paused else working > 0
    load = (running + idle) * exposed
    births, deaths = np.log(load * unit.stop_rate), np.log(np.minimum(failed, group.values.crews) * unit.return_rate)
    if common_cause[0]:
        log_chances = _with_common_cause(births, deaths, exposed, math.log(common_cause[0]))
    else:
        log_chances = np.append(0, np.cumsum(births[:-1] - deaths[1:]))
    log_chances -= log_chances.max()
    weights = {
        "up": up,
        "down": ~up,
        "stops": np.exp(deaths),
        "running with redundancy": running * redundant,
        "covered": running * (1 - group.uncovered) * redundant,
        "idle": idle * redundant,
        "last": running * (failed == redundancy),
        "down load": load * ~up,
        "down exposed": exposed & ~up,
    }
    sums = {name: _log_sum(log_chances + np.log(1.0 * weight)) for name, weight in weights.items()}
    outputs = np.minimum(1, group.running(working) * unit.values.capacity)
    likely = np.unique(outputs[up & (log_chances >= log_chances[up].max() - _NEGLIGIBLE)])
    return sums, [(shared(output), _log_sum(log_chances[up & (outputs == output)])) for output in likely]


def _with_common_cause(births: Array, deaths: Array, exposed: Array, common_cause: float) -> Array:
    """Log state probabilities. A common cause crosses every cut, so each state follows from all before it."""
    log_chances, at_risk = [0.0], -math.inf
    for birth, death, is_exposed in zip(births.tolist(), deaths[1:].tolist(), exposed.tolist(), strict=False):
        at_risk = np.logaddexp(at_risk, log_chances[-1]) if is_exposed else at_risk
        log_chances.append(np.logaddexp(log_chances[-1] + birth, at_risk + common_cause) - death)
    return np.array(log_chances)


def _log_sum(logs: Array) -> Array:
    largest = logs.max()
    return shared(largest + np.log(np.exp(logs - largest).sum()) if largest > -np.inf else largest)
