"""The whole-chain solver: one continuous-time Markov chain for the system, shared by all designs of one shape."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from relopt.model import limits
from relopt.model.block_result import BlockResult, Detail, FailureRates, Task, from_flows
from relopt.model.modes import WhileDown
from relopt.model.support import AGEING, CONSTANT_RATES, CREW_POOL, FOUR_MODES
from relopt.numerics.arrays import ALL, ONE, TIE, Array, gather, ratio, spread, total
from relopt.numerics.bdd import Structure
from relopt.numerics.chain import Chain, cell_sums, row_sums
from relopt.numerics.markov import stationary, transient
from relopt.solvers.chain_size import check_size, fits, shapes
from relopt.solvers.downtime import shares_of_states
from relopt.solvers.product_chain import ProductChain, groups_up, may_mend, product_chain
from relopt.solvers.rates import System, count_jobs
from relopt.solvers.solver import Solver

_CELLS = 2_000_000  # designs × transitions held at once
# States that take about as long as a simulation to the default tolerance; by whether time is left out.
_CHEAPER = {True: 120_000, False: 30_000}


@dataclass(frozen=True)
class RatedChain:
    """A chain with the rates of some designs."""

    rows: Array
    system: System
    product: ProductChain
    rates: Array

    @property
    def chain(self) -> Chain:
        return self.product.chain


class WholeChain(Solver):
    route = "whole chain"
    tasks = frozenset(Task)
    supports = CONSTANT_RATES | AGEING | CREW_POOL | FOUR_MODES

    def __init__(self, only_if_cheaper: bool = False) -> None:
        self.only_if_cheaper = only_if_cheaper

    def suits(self, system: System, task: Task, detail: Detail) -> Array:
        rows = is_markov(system)
        if not self.only_if_cheaper or not rows.any():
            return rows
        # The work of a simulation goes as the inverse square of its error.
        most = _CHEAPER[task in (Task.LONG_RUN, Task.MTTF)] * max(limits.TOLERANCE / system.accuracy.tolerance, 1) ** 2
        return rows & fits(system, mode_for(system, task), min(int(most), system.state_limit))

    def solve(self, system: System, task: Task, detail: Detail) -> BlockResult:
        pieces = rated_chains(system, mode_for(system, task), system.plant.structure)
        return gather(system.size, [(rated.rows, _solve(rated, task, detail)) for rated in pieces])

    def seconds(self, system: System, task: Task) -> float:
        found = shapes(system, mode_for(system, task), system.plant.structure)
        states = np.array([min(shape.state_count(), 1e9) for _, shape in found])
        solving = np.minimum(1e-6 * states + 2e-11 * states**3, 3e-5 * states + 0.05)
        return float(3e-4 + solving.mean() * (1 if task in (Task.LONG_RUN, Task.MTTF) else 10))


def is_markov(system: System) -> Array:
    """A unit that is replaced at once needs no crew, which the chain of a pool cannot say."""
    rows = system.crews_suffice | ~system.replaces_at_once if system.plant.pooled else ALL
    return reduce(np.logical_and, (group.memoryless for group in system.groups if not group.plain), rows)


def mode_for(system: System, task: Task) -> WhileDown:
    """Up to the first outage all modes agree, and `renew` has the fewest states."""
    return WhileDown.RENEW if task in (Task.RELIABILITY, Task.MTTF) else system.plant.while_down


def rated_chains(system: System, mode: WhileDown, structure: Structure) -> Iterator[RatedChain]:
    found = list(shapes(system, mode, structure))
    for _, shape in found:
        check_size(system, shape)
    for alike, shape in found:
        product = product_chain(shape)
        step = max(1, _CELLS // max(len(product.slot), 1))
        for start in range(0, len(alike), step):
            rows = alike[start : start + step]
            some, size = system.rows(rows), len(rows)
            pairs = zip(product.groups, some.groups, strict=True)
            own = [chain.rates(group, size).reshape(size, -1) for chain, group in pairs]
            ending = [spread(rate, size) for group in some.groups for rate in (group.restore_rate, group.recovery_rate)]
            rates = np.hstack([*own, np.array(ending).T]).take(product.slot, axis=1) * product.crews
            yield RatedChain(rows, some, product, rates)


def at_horizon(chain: Chain, rates: Array, horizon: Array, task: Task) -> BlockResult:
    """A time-dependent task on any chain."""
    if task is Task.RELIABILITY:
        rates = rates * chain.up[chain.source]
    rewards = np.array([chain.up, ~chain.up], dtype=float).T
    values, integrals = transient(chain, rates, spread(horizon, len(rates)), rewards)
    up, down = (values / values.sum(axis=1, keepdims=True)).T
    return BlockResult(up, down, uptime=integrals[:, 0])


def over_time(chain: Chain, rates: Array, system: System, task: Task, detail: Detail) -> BlockResult:
    block = at_horizon(chain, rates, system.overall["horizon"], task)
    if Detail.DISCOUNTED not in detail:
        return block
    # Discounting is the same as ending at a random time, whose rate is the force of interest.
    states, force = np.arange(chain.size), spread(system.force_of_interest, len(rates))
    ending = Chain(
        np.append(chain.up, False),
        np.append(chain.source, states),
        np.append(chain.target, np.full(chain.size, chain.size)),
    )
    rates = np.hstack([rates, np.repeat(force[:, None], chain.size, axis=1)])
    return block._replace(discounted_uptime=at_horizon(ending, rates, system.overall["horizon"], task).uptime)


def long_run_of(chain: Chain, chances: Array, rates: Array, is_failure: Array = ALL) -> BlockResult:
    flows, from_up = chances.take(chain.source, axis=1) * rates, chain.up[chain.source]
    stays, trips = from_up & chain.up[chain.target], from_up & ~chain.up[chain.target]
    up, down = row_sums(chances, chain.up), row_sums(chances, ~chain.up)
    events = (row_sums(flows, kind) for kind in (trips, stays & is_failure, trips & is_failure))
    return from_flows(up / (up + down), down / (up + down), *events)


def _solve(rated: RatedChain, task: Task, detail: Detail) -> BlockResult:
    chain, rates, product, groups = rated.chain, rated.rates, rated.product, rated.system.groups
    if task is Task.MTTF:
        # Restarting after each outage makes the mean up time the mean time to the first one.
        rates = np.where(chain.up[chain.source], rates, np.maximum(rates.max(axis=1, keepdims=True), 1))
        return BlockResult(mttf=ratio(ONE, long_run_of(chain, stationary(chain, rates), rates).hazard))
    if task is not Task.LONG_RUN:
        return over_time(chain, rates, rated.system, task, detail)
    chances = stationary(chain, rates)
    found = long_run_of(chain, chances, rates, product.is_failure)
    names, flows = rated.system.names, chances.take(chain.source, axis=1) * rates
    if Detail.STOPS in detail:
        numbers = itertools.count()
        stops = [tuple(row_sums(flows, product.stop_of == next(numbers)) for _ in one.types) for one in groups]
        found = count_jobs(found._replace(repairs=dict(zip(names, stops, strict=True))), groups)
    if Detail.FAULTS in detail:
        ends = [chain.up[chain.source] & (chain.up[chain.target] == end) for end in (True, False)]
        own = (
            [ratio(row_sums(flows, end & (product.fault_of == at)), found.up) for end in ends]
            for at in range(len(names))
        )
        found = found._replace(faults={name: FailureRates(*pair) for name, pair in zip(names, own, strict=True)})
    if Detail.DOWNTIME in detail:
        restoring = {name: row_sums(chances, product.cause == at) for at, name in enumerate(names)}
        found = found._replace(downtime=dict(zip(names, _downtime(rated, chances), strict=True)), restoring=restoring)
    if Detail.WAITING in detail:
        found = found._replace(waiting={name: _waiting(rated, chances, at) for at, name in enumerate(names)})
    if Detail.OUTPUT in detail:
        output = ONE
        for at in rated.system.plant.structure.single_points_of_failure:
            output = np.minimum(output, product.groups[at].output(groups[at]).take(product.states[:, at], axis=1))
        found = found._replace(throughput=row_sums(chances * output, chain.up))
    return found


def _waiting(rated: RatedChain, chances: Array, at: int) -> Array:
    """The units of a group that could be repaired, less those that are, which follow from Little's (1961) law."""
    product, group, mode = rated.product, rated.system.groups[at], rated.system.plant.while_down
    chain, own, state = rated.chain, product.groups[at], product.states[:, at]
    mending = may_mend(mode, chain.up, product.states[:, -1], at) & ~own.uncovered[state]
    out = row_sums(chances * own.failed.sum(axis=1)[state], mending)
    flows, first = (
        chances.take(chain.source, axis=1) * rated.rates,
        sum(len(one.types) for one in rated.system.groups[:at]),
    )
    served = total(
        ratio(row_sums(flows, (product.stop_of == first + number) & ~product.is_failure), unit.return_rate)
        for number, unit in enumerate(group.types)
    )
    return np.where(out - served > TIE * out, out - served, 0.0)


def _downtime(rated: RatedChain, chances: Array) -> list[Array]:
    chain, product, plant = rated.chain, rated.product, rated.system.plant
    members_up = groups_up(product.groups, product.states)
    time, members_up = chances.compress(~chain.up, axis=1), members_up[~chain.up]
    if plant.while_down.renews:
        # A restoration has forgotten which groups are down, so its time is split among the ways into it.
        trips = np.flatnonzero(chain.up[chain.source] & ~chain.up[chain.target])
        source, target = chain.source[trips], chain.target[trips]
        flows = chances.take(source, axis=1) * rated.rates.take(trips, axis=1)
        time = chances.take(target, axis=1) * ratio(flows, cell_sums(target, flows, chain.size).take(target, axis=1))
        members_up = groups_up(product.groups, product.states[source])
        members_up[np.arange(len(trips)), product.cause[target]] = False
    return [row_sums(time * share) for share in shares_of_states(plant.structure, members_up).T]
