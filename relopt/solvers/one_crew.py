"""Groups with one crew whose lives or repairs are not exponential."""

import numpy as np

from relopt.model.block_result import Summary
from relopt.numerics import distributions
from relopt.numerics.arrays import Array, ratio, shared
from relopt.numerics.squaring import propagate
from relopt.solvers.rates import Part, Rates
from relopt.solvers.young_spares import stop_times

MOST_UNITS = 30


def _stop_times(part: Part) -> tuple[Array, Array]:
    return stop_times(part.units, ratio(part.service_rate, part.stop_rate))


def return_rates(group: Rates, paused: bool, size: int) -> Array:
    """Row j: the rate at which stops end, averaged over the time that j + 1 units are out.

    The chain embedded at the starts of repairs gives it, as in the finite-source M/G/1 queue (Takács 1962).
    All designs must have the same number of units.
    """
    part, top = group.parts[0], int(group.values.units[0])
    failing = np.zeros((size, top + 1, top + 1))
    for failed in range(top):
        active = (group.spares >= failed) | (not paused)
        failing[:, failed, failed + 1] = sum(group.loads(shared(top - failed))) * part.stop_rate * active
        failing[:, failed, top] += group.shock_rate * active
    times, weights = (np.broadcast_to(table, (len(table), size)).T for table in _stop_times(part))
    table = np.hstack([failing.reshape(size, -1), times, weights])
    _, first, copies = np.unique(table, axis=0, return_index=True, return_inverse=True)
    pieces = np.array_split(first, 1 + len(first) * (top + 1) ** 2 // 4000)
    rates = np.vstack([_embedded(failing[rows], times[rows], weights[rows]) for rows in pieces if len(rows)])
    rates = rates[copies].T
    return np.where(rates > 0, rates, part.return_rate)


def _embedded(failing: Array, times: Array, weights: Array) -> Array:
    size, states, _ = failing.shape
    repeated = np.repeat(failing, times.shape[1], axis=0)
    ends, spent = (
        np.cumsum(table.reshape(size, -1, states, states) * weights[:, :, None, None], axis=1)[:, -1]
        for table in propagate(repeated, times.ravel(), np.eye(states))
    )
    # starts[:, i]: how often a repair starts with i units out; entry 0 holds the time with none out.
    starts = np.zeros((size, states))
    starts[:, 0] = 1
    for out in range(1, states):
        overshoot = ends[:, :out, out + 1 :].sum(axis=2)
        overshoot[:, 0] = failing[:, 0, out:].sum(axis=1)
        inflow = (starts[:, :out] * overshoot).sum(axis=1)
        starts *= np.maximum(ends[:, out, out, None], 1e-200)
        starts[:, out] = inflow
        starts /= starts.max(axis=1, keepdims=True)
    finished, time = ((starts[:, None, 1:] @ table[:, 1:, 1:])[:, 0] for table in (ends, spent))
    return ratio(finished, time)


def solve_cold_pair(group: Rates) -> Summary:
    """One unit runs for X while the other is out for Y, so a cycle lasts max(X, Y) (Gnedenko et al. 1969)."""
    part = group.parts[0]
    units = part.units
    life = units.life or distributions.exponential(units.failure_rate)
    interval = units.service.interval if units.service else shared(np.inf)
    times, weights = _stop_times(part)
    age = np.minimum(times, interval)
    fails, fails_early = (distributions.share(life, limit, above=False) for limit in (interval, age))
    survives = distributions.share(life, interval, above=True)

    def mean(values: Array) -> Array:
        return np.cumsum(weights * values, axis=0)[-1]

    late = mean(fails_early)
    waiting = mean(times * fails_early - life.mean * distributions.share(life, age, above=False, moment=1))
    # A stop that outlasts the interval makes the next service an outage; that jump is integrated exactly.
    repair, limit = units.repair_time or distributions.exponential(units.repair_rate), np.minimum(interval, 1e200)
    longer = distributions.share(repair, limit, above=True)
    overrun = np.maximum(repair.mean * distributions.share(repair, limit, above=True, moment=1) - limit * longer, 0)
    waiting = waiting + survives * (fails * overrun + weights[-1] * np.maximum(times[-1] - limit, 0))
    blocked = survives * (fails * longer + weights[-1] * (times[-1] > limit))
    spared = np.maximum(fails - late, 0)
    slips = spared * group.uncovered
    up, down, outages = (
        distributions.limited_mean(life, interval),
        waiting + slips / group.recovery_rate,
        late + blocked + slips,
    )
    with np.errstate(divide="ignore"):
        return Summary(
            up=up / (up + down),
            down=down / (up + down),
            hazard=outages / up,
            handled=spared * (1 - group.uncovered) / up,
            tripping=(late + slips) / up,
            stops=(1 / (up + down),),
            failures_while_down=shared(0),
            mean_down=ratio(down, outages),
            log_hazard=np.log(outages / up),
            levels=[(np.minimum(1, units.capacity), shared(1))],
        )
