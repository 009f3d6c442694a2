"""Picks the closed form that fits one group, and says when renewal-reward makes it exact for units that age."""

from dataclasses import replace

import numpy as np

from relopt.model.block_result import BlockResult
from relopt.numerics import distributions
from relopt.numerics.arrays import ALL, NONE, ZERO, Array, alike_rows, gather, select, spread, take
from relopt.numerics.distributions import memoryless
from relopt.solvers.birth_death import solve_birth_death
from relopt.solvers.cache import OptionCache
from relopt.solvers.mixed_units import solve_mix
from relopt.solvers.one_crew import MOST_UNITS, return_rates, solve_cold_pair
from relopt.solvers.rates import GroupRates, TypeRates


def solve_group(group: GroupRates, paused: bool, detail: bool, size: int, cache: OptionCache) -> BlockResult:
    if len(group.types) > 1:
        return solve_mix(group, paused)
    block = solve_birth_death(group, paused, detail)
    if group.plain:
        return block
    pieces: list[tuple[Array | slice, BlockResult]] = [(slice(None), block)]
    queued, paired = (np.flatnonzero(spread(rows, size)) for rows in _special_cases(group))
    for alike in alike_rows([take(group.values.units, queued)], len(queued)) if len(queued) else ():
        some = select(group, queued[alike])
        returns = return_rates(some, paused, len(alike), cache)
        pieces.append((queued[alike], solve_birth_death(some, paused, detail, returns)))
    if len(paired):
        pieces.append((paired, solve_cold_pair(select(group, paired))))
    return gather(size, pieces)


def corrected(group: GroupRates, size: int, cache: OptionCache) -> GroupRates:
    """With factors on the rate that takes the group down, and on the rate that brings it back.

    With them a Markov chain has about the outages and down times that the group's own closed form gives,
    where wear-out or non-exponential repairs make those differ from the constant-rate ones.
    """
    if len(group.types) > 1 or group.plain:
        return group
    bare = replace(group, uncovered=ZERO, common_cause_rate=ZERO)
    if not np.logical_or(*_special_cases(bare)).any():
        return group
    true, plain = solve_group(bare, True, True, size, cache), solve_birth_death(bare, True, True)
    with np.errstate(all="ignore"):
        factors = true.hazard / plain.hazard, plain.mean_down / true.mean_down
    failing, mending = (np.where(np.isfinite(factor) & (factor > 0), factor, 1.0) for factor in factors)
    return replace(group, corrections=(failing, mending))


def constant_rates(unit: TypeRates) -> tuple[Array, Array]:
    """Whether running times, and whether stops, are exponential."""
    absent = unit.count == 0
    unserviced = np.isinf(unit.values.service.interval) if unit.values.service else ALL
    pausing = unit.service_rate > 0
    lives = memoryless(unit.values.life) & (unserviced | ~pausing)
    return lives | absent, (memoryless(unit.values.repair_time) & ~pausing) | absent


def _special_cases(group: GroupRates) -> tuple[Array, Array]:
    """The designs for `one_crew.return_rates`, and those for `one_crew.solve_cold_pair`."""
    values, unit = group.values, group.types[0]
    lives, stops = constant_rates(unit)
    alone = (values.crews == 1) & (values.units > 1) & (unit.values.failure_rate > 0) & (unit.values.repair_rate > 0)
    instant = (unit.services_per_stop > 0) & (unit.service_rate == 0)
    cold_pair = (values.units == 2) & (values.need == 1) & (values.idle == 0) & (group.common_cause_rate == 0)
    paired = alone & cold_pair & ~lives & ~instant
    return alone & ~stops & ~paired & (values.units <= MOST_UNITS), paired


def is_exact(group: GroupRates, paused: bool, only_group: bool) -> Array:
    values = group.values
    single = values.units == 1
    independent = values.hot & (values.crews >= values.units) & (group.uncovered == 0) & (not paused)
    exact = ALL
    for unit in group.types:
        lives, stops = constant_rates(unit)
        life, repair = unit.values.life, unit.values.repair_time
        # Units whose every cycle is equally long stay in step for ever, so they are not independent.
        in_step = NONE
        if life:
            fixed_repair = repair.family == distributions.FIXED if repair else NONE
            in_step = ((life.family == distributions.FIXED) & fixed_repair) | (unit.repairs_per_stop < 1e-90)
        renewal = (single | independent) & (group.common_cause_rate == 0) & (~in_step | (single & only_group))
        queued = NONE
        if repair and len(group.types) == 1:
            queued = (_special_cases(group)[0] | single) & lives & distributions.well_resolved(repair)
        exact = exact & ((lives & stops) | renewal | queued)
    return exact
