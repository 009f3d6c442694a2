"""Picks the closed form that fits one group's long run, and says for which designs there is an exact one."""

import numpy as np

from relopt.model.block_result import BlockResult
from relopt.numerics import distributions
from relopt.numerics.arrays import ALL, NONE, Array, alike_rows, gather, select, spread, take
from relopt.solvers.birth_death import solve_birth_death
from relopt.solvers.cache import OptionCache
from relopt.solvers.mixed_units import solve_mix
from relopt.solvers.one_crew import MOST_UNITS, cold_pair_converges, return_rates, solve_cold_pair
from relopt.solvers.rates import GroupRates, count_jobs


def solve_group(group: GroupRates, paused: bool, detail: bool, size: int, cache: OptionCache) -> BlockResult:
    """Only for designs that pass `is_exact`."""
    if len(group.types) > 1:
        return count_jobs(solve_mix(group, paused), [group])
    block = solve_birth_death(group, paused, detail)
    if group.plain:
        return count_jobs(block, [group])
    pieces: list[tuple[Array | slice, BlockResult]] = [(slice(None), block)]
    queued, paired = (np.flatnonzero(spread(rows, size)) for rows in _one_crew_cases(group))
    for alike in alike_rows([take(group.values.units, queued)], len(queued)) if len(queued) else ():
        some = select(group, queued[alike])
        returns = return_rates(some, paused, len(alike), cache)
        pieces.append((queued[alike], solve_birth_death(some, paused, detail, returns)))
    if len(paired):
        pieces.append((paired, solve_cold_pair(select(group, paired))))
    return count_jobs(gather(size, pieces), [group])


def _one_crew_cases(group: GroupRates) -> tuple[Array, Array]:
    """The designs for `one_crew.return_rates`, and those for `one_crew.solve_cold_pair`."""
    values, unit = group.values, group.types[0]
    alone = (values.crews == 1) & (unit.values.failure_rate > 0) & (unit.values.repair_rate > 0)
    if unit.values.repair_time:
        alone = alone & distributions.well_resolved(unit.values.repair_time)
    paired = alone & ~unit.constant_life & (values.units == 2) & (values.need == 1) & (values.idle == 0)
    paired = paired & (group.common_cause_rate == 0) & (unit.values.after_repair == 0)
    paired = paired & (np.isinf(unit.values.service.interval) if unit.values.service else ALL)
    if paired.any() and unit.values.life:
        paired = paired & (unit.values.life.family != distributions.FIXED) & cold_pair_converges(group)
    return alone & unit.constant_life & ~unit.constant_stop & (values.units <= MOST_UNITS), paired


def is_exact(group: GroupRates, paused: bool) -> Array:
    """Whether `solve_group` gives the true long run.

    Means are all that counts for units that go through their cycles independently: on the clock, if each has a crew, or
    on the group's up time, if there is no spare and everything stops with the first unit that does.
    """
    if (exact := group.memoryless).all():
        return exact
    values = group.values
    on_up_time = (values.units == 1) | ((group.redundancy == 0) & paused)
    on_the_clock = values.hot & (values.crews >= values.units) & (group.uncovered == 0) & (not paused)
    for unit in group.types:
        if service := unit.values.service:
            on_the_clock = on_the_clock & ((service.defer == 0) | np.isinf(service.interval) | (unit.count == 0))
    one_crew = np.logical_or(*_one_crew_cases(group)) if len(group.types) == 1 else NONE
    return exact | one_crew | ((on_up_time | on_the_clock) & (group.common_cause_rate == 0))
