"""The closed-form route: each group is solved alone, and the structure combines the results."""

from collections.abc import Sequence, Set
from functools import reduce

import numpy as np

from relopt.model.block_result import Summary
from relopt.model.plant import Plant
from relopt.model.structure import Structure
from relopt.numerics.arrays import ALL, NONE, Array, Columns, ratio, shared, spread
from relopt.solvers.rates import Rates, System
from relopt.solvers.renewal import is_exact, summarise
from relopt.solvers.solver import Task, blame_of, stops_of

_NEED_DETAIL = frozenset(("outage_rate", "mtbf", "mdt", "coverage", "throughput"))


def separates(plant: Plant) -> bool:
    """Whether the long run follows from that of each group alone, given enough crews."""
    if not plant.groups or plant.while_down == "renew":
        return False
    return (
        plant.while_down == "run" or (plant.structure.series and plant.while_down == "pause") or len(plant.groups) == 1
    )


class ClosedForm:
    route = "closed form"

    def accepts(self, system: System, task: Task, wanted: Set[str]) -> Array:
        if task != "long run" or not separates(system.plant):
            return NONE
        rows = system.crews_suffice
        if "throughput" in wanted:
            for group in system.groups:
                if len(group.parts) > 1:
                    rows = rows & meets_demand(group)
        return rows

    def is_exact(self, system: System, task: Task, group: int) -> Array:
        return is_exact(system.groups[group], system.plant.while_down != "run", len(system.groups) == 1)

    def solve(self, system: System, task: Task, wanted: Set[str]) -> Columns:
        structure, paused = system.plant.structure, system.plant.while_down != "run"
        detail = bool(wanted & _NEED_DETAIL)
        groups = [summarise(group, paused, detail, system.size) for group in system.groups]
        with np.errstate(all="ignore"):
            found = _paused(groups) if paused else _independent(groups, structure)
            if detail or "blame" in wanted:
                found |= _series_rates(groups, found) if structure.series else _network_rates(groups, structure, found)
            if "throughput" in wanted:
                limiting = [
                    groups[index].levels for index in structure.single_points_of_failure if groups[index].levels
                ]
                found["throughput"] = found["availability"] * _mean_of_least(limiting, system.size)
        return found


def meets_demand(group: Rates) -> Array:
    """Whether the group carries the whole demand whenever it is up."""
    enough = (part.units.capacity * group.values.need >= 1 - 1e-15 for part in group.parts)
    return reduce(np.logical_and, enough, ALL)


def _total(terms: Sequence[Array]) -> Array:
    return reduce(np.add, terms)


def _stops(groups: list[Summary], pace: Sequence[Array] | None = None) -> Columns:
    return {
        stops_of(index, part): stops if pace is None else stops * pace[index]
        for index, group in enumerate(groups)
        for part, stops in enumerate(group.stops)
    }


def _independent(groups: list[Summary], structure: Structure) -> Columns:
    up, down = [group.up for group in groups], [group.down for group in groups]
    found = {"availability": structure.weigh(up, down), "unavailability": structure.weigh(up, down, False)}
    return found | _stops(groups)


def _paused(groups: list[Summary]) -> Columns:
    # All groups share the clock of the system's up time, so their down time per up time adds.
    odds = _total([group.down / group.up for group in groups])
    up = 1 / (1 + odds)
    return {"availability": up, "unavailability": odds * up} | _stops(groups, [up / group.up for group in groups])


def _series_rates(groups: list[Summary], found: Columns) -> Columns:
    up, down = found["availability"], found["unavailability"]
    hazard = _total([group.hazard for group in groups])
    handled = _total([group.handled for group in groups])
    mean_down = down / (up * hazard)
    if (rare := hazard < 1e-280).any():
        logs = [np.maximum(group.log_hazard, -1e300) for group in groups]
        weights = [np.exp(log - reduce(np.maximum, logs)) for log in logs]
        weighted = _total([weight * group.mean_down for weight, group in zip(weights, groups, strict=True)])
        mean_down = np.where(rare, weighted / _total(weights), mean_down)
    return {
        "outage_rate": up * hazard,
        "mtbf": 1 / hazard,
        "mdt": mean_down,
        "coverage": ratio(handled, handled + _total([group.tripping for group in groups]), 1.0),
        **{blame_of(index): ratio(up * group.down, group.up) for index, group in enumerate(groups)},
    }


def _network_rates(groups: list[Summary], structure: Structure, found: Columns) -> Columns:
    """Outages are each group's own, times the chance that it is critical (Birnbaum 1969)."""
    up, down = [group.up for group in groups], [group.down for group in groups]
    outages = handled = tripping = shared(0)
    rates = {}
    for index, group in enumerate(groups):
        given = {
            (works, outcome): structure.weigh(
                [*up[:index], shared(works), *up[index + 1 :]],
                [*down[:index], shared(not works), *down[index + 1 :]],
                outcome,
            )
            for works in (True, False)
            for outcome in (True, False)
        }
        # Of the two differences that give it, the one between smaller numbers keeps more digits.
        by_up, by_down = given[True, True] - given[False, True], given[False, False] - given[True, False]
        critical = np.maximum(np.where(given[True, True] < given[False, False], by_up, by_down), 0)
        outages = outages + critical * group.up * group.hazard
        tripping = tripping + critical * group.up * group.tripping
        handled = handled + given[True, True] * group.up * group.handled
        handled = handled + given[False, True] * (group.up * group.tripping + group.failures_while_down)
        rates[blame_of(index)] = critical * group.down
    return rates | outage_measures(found["availability"], found["unavailability"], outages, handled, tripping)


def outage_measures(up: Array, down: Array, outages: Array, handled: Array, tripping: Array) -> Columns:
    """The long-run measures from shares of time and events per time unit."""
    return {
        "availability": up,
        "unavailability": down,
        "outage_rate": outages,
        "mtbf": ratio(up, outages),
        "mdt": ratio(down, outages),
        "coverage": ratio(handled, handled + tripping, 1.0),
    }


def _mean_of_least(groups: list[list[tuple[Array, Array]]], size: int) -> Array:
    """E[min] of independent levels: the integral of the chance that all exceed x."""
    groups = [levels for levels in groups if any((level < 1).any() for level, _ in levels)]
    steps = np.sort(
        [spread(level, size) for levels in [*groups, [(shared(1), shared(1))]] for level, _ in levels], axis=0
    )
    tables = [[np.array([spread(pair[side], size) for pair in levels]) for side in (0, 1)] for levels in groups]
    mean = np.zeros(size)
    for step, width in zip(steps, np.diff(steps, axis=0, prepend=0), strict=True):
        if width.any():
            for level, chance in tables:
                everywhere = (level >= step).all(axis=0, where=chance > 0)
                width = width * np.where(everywhere, 1, np.cumsum(chance * (level >= step), axis=0)[-1])
            mean += width
    return mean
