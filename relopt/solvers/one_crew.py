"""Groups with one crew whose lives or repairs are not exponential."""

from dataclasses import replace

import numpy as np

from relopt.model.block_result import BlockResult, from_flows
from relopt.numerics import distributions
from relopt.numerics.arrays import ONE, ZERO, Array, column_sums, ratio, shared
from relopt.numerics.squaring import propagate
from relopt.solvers.cache import OptionCache
from relopt.solvers.group_chain import group_chain
from relopt.solvers.rates import GroupRates, TypeRates
from relopt.solvers.rules import GroupShape
from relopt.solvers.young_spares import stop_times

MOST_UNITS = 30


def _stop_times(unit: TypeRates) -> tuple[Array, Array]:
    return stop_times(unit.values, ratio(unit.service_rate, unit.stop_rate))


def return_rates(group: GroupRates, paused: bool, size: int, cache: OptionCache) -> Array:
    """Row j: the rate at which stops end, averaged over the time that j + 1 units are out.

    The chain embedded at the starts of repairs gives it, as in the finite-source M/G/1 queue (Takács 1962).
    All designs must have the same number of units.
    """
    unit, top = group.types[0], int(group.values.units[0])
    # While one repair goes on, the group moves by its other rules. An uncovered failure only stops the clock.
    chain = group_chain(GroupShape(top, False, True, True, True, 0, (top,)))
    rates = chain.rates(replace(group, uncovered=ZERO), size)
    failing = np.zeros((size, top + 1, top + 1))
    for number, (rule, _) in enumerate(chain.transitions):
        if not rule.role.mends:
            failing[:, range(top), chain.target[:top, number]] += rates[:, :top, number]
    if paused:
        failing *= (np.arange(top + 1) <= group.redundancy[:, None])[:, :, None]
    times, weights = (np.broadcast_to(table, (len(table), size)).T for table in _stop_times(unit))

    def solve(fresh: Array) -> Array:
        pieces = np.array_split(fresh, 1 + len(fresh) * (top + 1) ** 2 // 4000)
        return np.vstack([_embedded(failing[rows], times[rows], weights[rows]) for rows in pieces if len(rows)])

    returns = cache.solve(return_rates, np.hstack([failing.reshape(size, -1), times, weights]), solve).T
    return np.where(returns > 0, returns, unit.return_rate)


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


def solve_cold_pair(group: GroupRates) -> BlockResult:
    """One unit runs for X while the other is out for Y, so a cycle lasts max(X, Y) (Gnedenko et al. 1969)."""
    unit = group.types[0]
    units = unit.values
    life = units.life or distributions.exponential(units.failure_rate)
    interval = units.service.interval if units.service else shared(np.inf)
    times, weights = _stop_times(unit)
    age = np.minimum(times, interval)
    fails, fails_early = (distributions.cdf(life, limit) for limit in (interval, age))
    survives = distributions.sf(life, interval)

    def mean(values: Array) -> Array:
        return column_sums(weights * values)

    late = mean(fails_early)
    waiting = mean(times * fails_early - life.mean * distributions.cdf(life, age, moment=1))
    # A stop that outlasts the interval makes the next service an outage; that jump is integrated exactly.
    repair, limit = units.repair_time or distributions.exponential(units.repair_rate), np.minimum(interval, 1e200)
    overlong = distributions.sf(repair, limit)
    overrun = np.maximum(repair.mean * distributions.sf(repair, limit, moment=1) - limit * overlong, 0)
    waiting = waiting + survives * (fails * overrun + weights[-1] * np.maximum(times[-1] - limit, 0))
    blocked = survives * (fails * overlong + weights[-1] * (times[-1] > limit))
    in_time = np.maximum(fails - late, 0)
    uncovered = in_time * group.uncovered
    up, down = distributions.limited_mean(life, interval), waiting + uncovered / group.recovery_rate
    outages = late + blocked + uncovered
    cycle = up + down
    flows = [amount / cycle for amount in (up, down, outages, in_time * (1 - group.uncovered), late + uncovered, ZERO)]
    output = (((np.minimum(1, units.capacity), ONE),),)
    block, name = from_flows(*flows), group.values.name
    return block._replace(stops={name: (1 / cycle,)}, bottlenecks=output, faults={name: block.failures})
