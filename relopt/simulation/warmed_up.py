"""The long run of any plant, by replication with the start of each replication deleted."""

from copy import deepcopy

import numpy as np

from relopt.errors import quote
from relopt.simulation import settling
from relopt.simulation.effort import batch_size, steps_within
from relopt.simulation.findings import LongRunSample
from relopt.simulation.layout import Layout
from relopt.simulation.replications import NEVER, Replications
from relopt.simulation.totals import Totals
from relopt.simulation.yearly import YearlyDowntime


def sample_after_warm_up(layout: Layout, year: float, work: float, random: np.random.Generator) -> LongRunSample | None:
    """None if a replication comes to a standstill."""
    size, fifth = _shape_of_run(layout, year, work, random)
    replications = Replications(layout, size, random)
    settling.start_in_midlife(replications)
    settling.stagger(replications, fifth // 4)
    _advance(replications, fifth // 4)
    # The first year starts at a random moment: one that started at an event would not be typical.
    now = replications.totals.time
    years = YearlyDowntime(now + np.median(now) * random.uniform(0.5, 1, size), year)
    warm_up = _advance(replications, fifth // 2, years)
    working_early = replications.working.sum(axis=0)
    halfway = _advance(replications, 2 * fifth, years)
    end = _advance(replications, 2 * fifth, years)

    if end.time.max() >= NEVER / 2:
        return None
    unsettled = (
        settling.too_short(layout.equipment, warm_up)
        or settling.drifts(working_early, replications.working.sum(axis=0))
        or _downtime_drifts(halfway - warm_up, end - halfway)
    )
    notes = tuple(
        f"The warm-up was short beside the lives of {quote(name)}, whose units are taken to have unrelated ages; "
        "the intervals do not cover that. Raise the effort to check."
        for name in settling.still_at_first_ages(layout.equipment, warm_up)
    )
    one_event = 1 / (4 * fifth)
    time = float(end.time.sum())
    return LongRunSample(end - warm_up, years.shares(), time, "after a warm-up", one_event, not unsettled, notes)


def _shape_of_run(layout: Layout, year: float, work: float, random: np.random.Generator) -> tuple[int, int]:
    """The number of replications, and the steps in a fifth of each. A slow plant needs few long ones."""
    pilot = Replications(layout, 32, random)
    settling.start_in_midlife(pilot)
    time_per_step = float(np.median(_advance(pilot, 100).time)) / 100
    wanted = max(settling.ample_steps(layout.equipment, time_per_step), year / time_per_step / 2)
    for most in (8192, 4096, 2048, 1024, 512, 256):
        size = batch_size(layout, most)
        fifth = max(20, steps_within(work, layout, size) // 5)
        if fifth >= wanted:
            break
    return size, fifth


def _advance(replications: Replications, steps: int, years: YearlyDowntime | None = None) -> Totals:
    for _ in range(steps):
        was_up = replications.up
        replications.step()
        if years:
            years.update(replications, was_up)
    return deepcopy(replications.totals)


def _downtime_drifts(early: Totals, late: Totals) -> bool:
    overall = (early.downtime.sum() + late.downtime.sum()) / (early.time.sum() + late.time.sum())
    rounding = 1e-9 * early.downtime.mean()
    return settling.drifts(early.downtime - overall * early.time, late.downtime - overall * late.time, rounding)
