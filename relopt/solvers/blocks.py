"""Blocks compose: the results of independent members give the result of their series, parallel or voting block."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from relopt.model.block_result import BlockResult, Detail, OutputLevels, Task, from_flows
from relopt.model.measures import Criterion
from relopt.numerics.arrays import ONE, ZERO, Array, Columns, column_sums, ratio, spread, total
from relopt.numerics.bdd import Module, Structure


def fold(structure: Structure, groups: Sequence[BlockResult], detail: Detail, paused: bool = False) -> BlockResult:
    """The system from its groups. `paused` is for a series in which everything stands still during an outage."""

    def result(member: Module | int) -> BlockResult:
        if isinstance(member, int):
            return groups[member]
        members = [result(inner) for inner in member.members]
        if len(members) == 1:
            return members[0]
        block = (
            _series(members, detail, paused) if member.structure.series else _network(member.structure, members, detail)
        )
        if Detail.STOPS in detail:
            # During another group's outage no repair finishes, so each keeps its stops per unit of up time.
            paces = [block.up / one.up if paused else None for one in members]
            stops = {
                name: rates if pace is None else tuple(rate * pace for rate in rates)
                for one, pace in zip(members, paces, strict=True)
                for name, rates in one.stops.items()
            }
            block = block._replace(stops=stops)
        if Detail.OUTPUT in detail:
            limiting = (members[at] for at in member.structure.single_points_of_failure)
            block = block._replace(bottlenecks=tuple(levels for one in limiting for levels in one.bottlenecks))
        return block

    with np.errstate(all="ignore"):
        return result(structure.modules)


def _series(members: list[BlockResult], detail: Detail, paused: bool) -> BlockResult:
    up, down, events, while_down = ONE, ZERO, ZERO, ZERO
    if paused:
        # All groups share the clock of the system's up time, so their down time per up time adds.
        odds = total(one.down / one.up for one in members)
        up = 1 / (1 + odds)
        down = odds * up
    for one in () if paused else reversed(members):
        if Detail.FREQUENCIES in detail:
            own = one.covered + one.tripping
            while_down = while_down + one.failures_while_down + one.down * up * events + down * one.up * own
            events = events + own
        up, down = one.up * up, one.down + one.up * down
    block = BlockResult(up, down)
    if Detail.DOWNTIME in detail:
        block = block._replace(
            downtime={name: ratio(up * share, one.up) for one in members for name, share in one.downtime.items()}
        )
    if Detail.FREQUENCIES not in detail:
        return block
    hazard = total(one.hazard for one in members)
    mean_down, log_hazard = down / (up * hazard), np.log(hazard)
    if (rare := hazard < 1e-280).any():
        logs = [np.maximum(one.log_hazard, -1e300) for one in members]
        largest = reduce(np.maximum, logs)
        weights = [np.exp(log - largest) for log in logs]
        weighted = total(weight * one.mean_down for weight, one in zip(weights, members, strict=True))
        mean_down = np.where(rare, weighted / total(weights), mean_down)
        log_hazard = np.where(rare, largest + np.log(total(weights)), log_hazard)
    covered, tripping = total(one.covered for one in members), total(one.tripping for one in members)
    return BlockResult(up, down, hazard, covered, tripping, while_down, mean_down, log_hazard, downtime=block.downtime)


def _network(structure: Structure, members: list[BlockResult], detail: Detail) -> BlockResult:
    """Outages are each member's own, times the chance that it is critical (Birnbaum 1969)."""
    ups, downs = [one.up for one in members], [one.down for one in members]
    up, down = structure.probability(ups, downs), structure.probability(ups, downs, False)
    if not detail & (Detail.FREQUENCIES | Detail.DOWNTIME):
        return BlockResult(up, down)
    outages = covered = tripping = while_down = ZERO
    downtime: Columns = {}
    for at, one in enumerate(members):
        with_it = [*ups[:at], ONE, *ups[at + 1 :]], [*downs[:at], ZERO, *downs[at + 1 :]]
        without = [*ups[:at], ZERO, *ups[at + 1 :]], [*downs[:at], ONE, *downs[at + 1 :]]
        up_with, down_with, up_without, down_without = (
            structure.probability(*given, outcome) for given in (with_it, without) for outcome in (True, False)
        )
        # Of the two differences that give it, the one between smaller numbers keeps more digits.
        critical = np.maximum(np.where(up_with < down_without, up_with - up_without, down_without - down_with), 0)
        outages = outages + critical * one.up * one.hazard
        tripping = tripping + critical * one.up * one.tripping
        covered = (
            covered + up_with * one.up * one.covered + up_without * (one.up * one.tripping + one.failures_while_down)
        )
        while_down = (
            while_down + down_with * one.up * (one.covered + one.tripping) + down_without * one.failures_while_down
        )
        downtime |= {name: critical * share for name, share in one.downtime.items()}
    return from_flows(up, down, outages, covered, tripping)._replace(failures_while_down=while_down, downtime=downtime)


def additive(block: BlockResult, task: Task, paused: bool) -> dict[Criterion, Array]:
    """The same series rule as sums: each of these figures of a series is the total of its members'."""
    with np.errstate(divide="ignore", invalid="ignore"):
        minus_log = np.minimum(np.where(block.down < 0.5, -np.log1p(-block.down), -np.log(block.up)), 800)
    if task is not Task.LONG_RUN:
        return {Criterion.CUMULATIVE_HAZARD if task is Task.RELIABILITY else Criterion.POINT_DOWNTIME: minus_log}
    return {
        Criterion.DOWNTIME: ratio(block.down, block.up) if paused else minus_log,
        Criterion.OUTAGES: block.hazard,
        Criterion.FAILURES: block.covered + block.tripping,
        Criterion.TRIPS: block.tripping,
    }


def mean_output(bottlenecks: Sequence[OutputLevels], size: int) -> Array:
    """While up, the mean of the least of independent outputs: the integral of the chance that all exceed x."""
    groups = [levels for levels in bottlenecks if any((level < 1).any() for level, _ in levels)]
    steps = np.sort([spread(level, size) for levels in [*groups, ((ONE, ONE),)] for level, _ in levels], axis=0)
    tables = [[np.array([spread(pair[side], size) for pair in levels]) for side in (0, 1)] for levels in groups]
    mean = np.zeros(size)
    for step, width in zip(steps, np.diff(steps, axis=0, prepend=0), strict=True):
        if width.any():
            for level, chance in tables:
                everywhere = (level >= step).all(axis=0, where=chance > 0)
                width = width * np.where(everywhere, 1, column_sums(chance * (level >= step)))
            mean += width
    return mean
