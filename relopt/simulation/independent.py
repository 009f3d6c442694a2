"""The long run of a plant whose units never affect each other.

Each unit's whole life can then be drawn at once and the lives overlaid, several times faster than going from event
to event. Each starts at a random moment of its cycle, so there is no warm-up.
"""

import math
from typing import NamedTuple

import numpy as np

from relopt.model.structure import Block
from relopt.numerics.arrays import Array
from relopt.simulation.findings import LongRunSample
from relopt.simulation.layout import Layout
from relopt.simulation.totals import Totals

_WORK_OF_EVENT, _WORK_OF_TYPE = 30, 120_000
_MOST_EVENTS, _MOST_YEARS = 60_000, 200  # of one replication
_TICK = 1e-15  # the least share of a replication that shows in its dates


class Intervals(NamedTuple):
    """Times out of use."""

    starts: Array
    ends: Array


class Cycles(NamedTuple):
    """Each is a time in use, then a repair or a service."""

    use: Array
    job: Array
    failed: Array


def sample_independent(layout: Layout, year: float, work: float, random: np.random.Generator) -> LongRunSample | None:
    """None unless the units are independent."""
    equipment = layout.equipment
    self_contained = all(one.repaired and one.runners == one.crews == one.count for one in equipment.types)
    coupled = layout.pool is not None or len(layout.shocked) or len(layout.recovering) or layout.bottlenecks
    if not equipment.while_down.failures_go_on or coupled or not self_contained:
        return None
    active = [number for number, one in enumerate(equipment.types) if one.fails or one.serviced]
    work_of_replication = _WORK_OF_EVENT * _MOST_EVENTS + _WORK_OF_TYPE * len(active)
    size = max(64, int(work / work_of_replication))
    events = max(work / size / work_of_replication * _MOST_EVENTS, 10 * equipment.units)
    units = [_Units(layout, number, size, random) for number in active]
    length = events / sum(2 * one.type.count / one.mean_cycle for one in units)
    times = [
        time for one in units for time in (one.type.life.mean, one.type.repair.mean, one.type.service_duration) if time
    ]
    if min(times) < 1e4 * _TICK * length:
        return None

    new_years = np.arange(min(length / year, _MOST_YEARS + 1)) * year
    each, yearly = zip(
        *(_one_replication(layout, units, number, length, new_years) for number in range(size)), strict=True
    )
    return LongRunSample(Totals.join(list(each)), np.array(yearly).T / year, size * length, "in the steady state")


class _Units:
    """The units of one type."""

    def __init__(self, layout: Layout, number: int, replications: int, random: np.random.Generator) -> None:
        self.layout, self.number, self.random = layout, number, random
        self.type = layout.equipment.types[number]
        shape = (replications, self.type.count, 1)
        pool = self._draw((int(np.clip(20 * math.prod(shape), 10_000, 2_000_000)),))
        lengths = pool.use + pool.job
        self.mean_cycle = float(lengths.mean())
        met = random.choice(len(lengths), shape, p=lengths / lengths.sum())  # a long cycle is met more often
        self.first = Cycles(pool.use[met] - lengths[met] * random.random(shape), pool.job[met], pool.failed[met])

    def _draw(self, shape: tuple[int, ...]) -> Cycles:
        lives = self.layout.lives.draw_one_kind(self.number, shape, self.random)
        jobs = self.layout.repairs.draw_one_kind(self.number, shape, self.random)
        failed = lives <= self.type.service_interval
        if self.type.serviced:
            lives[~failed], jobs[~failed] = self.type.service_interval, self.type.service_duration
        return Cycles(lives, jobs, failed)

    def replication(self, number: int, length: float) -> tuple[Intervals, Array, float]:
        """The intervals that start before `length`, the times of the failures, and the cost of the jobs finished."""
        cycles, now = Cycles(*(values[number] for values in self.first)), np.zeros((self.type.count, 1))
        parts = []
        while True:
            ends = now + (cycles.use + cycles.job).cumsum(axis=1)
            starts = ends - cycles.job
            inside = starts < length
            parts.append((starts[inside], ends[inside], cycles.failed[inside]))
            now = ends[:, -1:]
            if now.min() >= length:
                break
            more = (length - now.min()) / self.mean_cycle
            cycles = self._draw((self.type.count, int(more + 3 * math.sqrt(more)) + 1))
            for times in (cycles.use, cycles.job):  # rounding must not make a unit's stops touch or vanish
                times[times < _TICK * length] = _TICK * length
        starts, ends, failed = map(np.concatenate, zip(*parts, strict=True))
        finished = (ends > 0) & (ends <= length)
        repairs = np.count_nonzero(finished & failed)
        spent = repairs * self.type.repair_cost + (np.count_nonzero(finished) - repairs) * self.type.service_cost
        if self.type.serviced and not self.type.service_duration:
            return Intervals(starts[failed], ends[failed]), starts[failed], spent
        return Intervals(starts, ends), starts[failed], spent


def _one_replication(
    layout: Layout, units: list[_Units], number: int, length: float, new_years: Array
) -> tuple[Totals, Array]:
    by_group: list[list[Intervals]] = [[] for _ in layout.need]
    failures, totals = [], Totals.empty(1)
    for one in units:
        intervals, failed_at, spent = one.replication(number, length)
        by_group[one.type.group].append(intervals)
        failures.append(failed_at)
        totals.spent += spent
    spares = layout.by_group(layout.count) - layout.need
    groups = [overlap(intervals, int(spare) + 1) for intervals, spare in zip(by_group, spares, strict=True)]

    def down(block: Block | int) -> Intervals:
        if isinstance(block, int):
            return groups[block]
        return overlap([down(member) for member in block.members], len(block.members) - block.need + 1)

    starts, ends = down(layout.equipment.structure.tree)
    starts, ends = np.maximum(starts[ends > 0], 0), np.minimum(ends[ends > 0], length)
    failed_at = _merge(failures)
    failed_at = failed_at[failed_at.searchsorted(0, "right") :]
    until_start = failed_at.searchsorted(starts, "right")
    totals.downtime += (ends - starts).sum()
    totals.uptime += length - totals.downtime
    totals.outages += np.count_nonzero(starts)
    totals.harmful += (until_start - failed_at.searchsorted(starts)).sum() if layout.serviced else totals.outages
    totals.failures += len(failed_at) - np.maximum(failed_at.searchsorted(ends) - until_start, 0).sum()

    begun = starts.searchsorted(new_years)
    still_to_run = np.maximum(np.append(0, ends)[begun] - new_years, 0)
    return totals, np.diff(np.append(0, (ends - starts).cumsum())[begun] - still_to_run)


def _merge(dates: list[Array]) -> Array:
    """The stable sort makes use of runs that are in order already, as each unit's dates are."""
    return np.sort(np.concatenate([np.empty(0), *dates]), kind="stable")


def overlap(members: list[Intervals], count: int) -> Intervals:
    """The times when at least `count` intervals are under way, in order and merged."""
    starts, ends = _merge([one.starts for one in members]), _merge([one.ends for one in members])
    # That many are under way wherever the i-th end comes after the start that is count - 1 places further on.
    starts = starts[count - 1 :]
    ends = ends[: len(starts)]
    overlapping = (starts < ends).nonzero()[0]
    starts, ends = starts[overlapping], ends[overlapping]
    gaps = (starts[1:] >= ends[:-1]).nonzero()[0]
    return Intervals(np.append(starts[:1], starts[gaps + 1]), np.append(ends[gaps], ends[-1:]))
