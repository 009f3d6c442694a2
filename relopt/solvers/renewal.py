"""Picks the closed form that fits one group, and says when it is exact."""

from dataclasses import replace

import numpy as np

from relopt.model.batch import select
from relopt.model.block_result import Summary
from relopt.numerics.arrays import ALL, NONE, Array, alike_rows, shared, spread, take
from relopt.solvers.birth_death import overlay, solve_ladder
from relopt.solvers.rates import Part, Rates


def is_plain(part: Part) -> bool:
    """Constant rates as written, with no distribution or service in any design."""
    return not (part.units.life or part.units.repair_time or part.units.service)


def summarise(group: Rates, paused: bool, detail: bool, size: int) -> Summary:
    if len(group.parts) > 1:
        from relopt.solvers.mixed_units import solve_mix

        return solve_mix(group, paused)
    summary = solve_ladder(group, paused, detail)
    if is_plain(group.parts[0]):
        return summary
    from relopt.solvers import one_crew

    queued, paired = (np.flatnonzero(spread(rows, size)) for rows in _special_cases(group))
    if len(queued):
        for alike in alike_rows([take(group.values.units, queued)], len(queued)):
            some = select(group, queued[alike])
            patch = solve_ladder(some, paused, detail, one_crew.return_rates(some, paused, len(alike)))
            summary = overlay(summary, patch, queued[alike], size)
    if len(paired):
        pair = one_crew.solve_cold_pair(select(group, paired))
        del pair.levels[len(summary.levels) :]
        summary = overlay(summary, pair, paired, size)
    return summary


def corrections(group: Rates, size: int) -> tuple[Array, Array]:
    """Factors on the rate that takes the group down, and on the rate that brings it back.

    With them a Markov chain has about the outages and down spells that the group's own closed form gives,
    where wear-out or a repair-time law makes those differ from the constant-rate ones.
    """
    bare = replace(group, uncovered=shared(0), shock_rate=shared(0))
    if len(group.parts) > 1 or is_plain(group.parts[0]) or not np.logical_or(*_special_cases(bare)).any():
        return shared(1), shared(1)
    true, plain = summarise(bare, True, True, size), solve_ladder(bare, True, True)
    with np.errstate(all="ignore"):
        factors = true.hazard / plain.hazard, plain.mean_down / true.mean_down
    failing, mending = (np.where(np.isfinite(factor) & (factor > 0), factor, 1.0) for factor in factors)
    return failing, mending


def constant_rates(part: Part) -> tuple[Array, Array]:
    """Whether running spells, and whether stops, are exponential."""
    if is_plain(part):
        return ALL, ALL
    from relopt.numerics.distributions import memoryless

    absent = part.count == 0
    unserviced = np.isinf(part.units.service.interval) if part.units.service else ALL
    pausing = part.service_rate > 0
    spells = memoryless(part.units.life) & (unserviced | ~pausing)
    return spells | absent, (memoryless(part.units.repair_time) & ~pausing) | absent


def _special_cases(group: Rates) -> tuple[Array, Array]:
    """The designs for `one_crew.return_rates`, and those for `one_crew.solve_cold_pair`."""
    from relopt.solvers.one_crew import MOST_UNITS

    values, part = group.values, group.parts[0]
    spells, stops = constant_rates(part)
    alone = (values.crews == 1) & (values.units > 1) & (part.units.failure_rate > 0) & (part.units.repair_rate > 0)
    instant = (part.services_per_stop > 0) & (part.service_rate == 0)
    cold_pair = (values.units == 2) & (values.need == 1) & (values.idle == 0) & (group.shock_rate == 0)
    paired = alone & cold_pair & ~spells & ~instant
    return alone & ~stops & ~paired & (values.units <= MOST_UNITS), paired


def is_exact(group: Rates, paused: bool, only_group: bool) -> Array:
    from relopt.numerics import distributions

    values = group.values
    single = values.units == 1
    independent = values.hot & (values.crews >= values.units) & (group.uncovered == 0) & (not paused)
    exact = ALL
    for part in group.parts:
        spells, stops = constant_rates(part)
        life, repair = part.units.life, part.units.repair_time
        # Units whose every cycle is equally long stay in step for ever, so they are not independent.
        in_step = NONE
        if life:
            fixed_repair = repair.family == distributions.FIXED if repair else NONE
            in_step = ((life.family == distributions.FIXED) & fixed_repair) | (part.repairs_per_stop < 1e-90)
        renewal = (single | independent) & (group.shock_rate == 0) & (~in_step | (single & only_group))
        queued = NONE
        if repair and len(group.parts) == 1:
            queued = (_special_cases(group)[0] | single) & spells & distributions.well_resolved(repair)
        exact = exact & ((spells & stops) | renewal | queued)
    return exact
