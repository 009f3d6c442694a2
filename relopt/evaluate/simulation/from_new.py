"""Runs histories of a new plant to a time or to their first outage, as many as the effort allows."""

from dataclasses import dataclass

import numpy as np

from relopt.evaluate.simulation.effort import batch_size, step_work, steps_within
from relopt.evaluate.simulation.histories import NEVER, Histories
from relopt.evaluate.simulation.layout import Layout
from relopt.evaluate.simulation.tally import Tally
from relopt.model.arrays import Array

_FIRST_BATCH, _LARGEST_BATCH = 256, 8192
_PATIENCE = 3  # the first batch may take this many times the work allowed


@dataclass(frozen=True)
class Outcome:
    """An entry for each history."""

    tally: Tally
    up: Array
    finished: Array  # false where the work ran out first
    early_uptime: Array  # when a fifth of the steps allowed had been taken
    work: float


def run_from_new(
    layout: Layout, random: np.random.Generator, work: float, most: int, end: float = NEVER, to_outage: bool = False
) -> Outcome:
    """A small batch shows what a history costs. If it finishes, the rest of the work goes on more histories."""
    size = batch_size(layout, _FIRST_BATCH)
    steps = steps_within(_PATIENCE * work, layout, size)
    first, mean_steps = _run_batch(Histories(layout, size, random, end), steps, to_outage)
    parts = [first]
    if first.finished.all():
        largest = batch_size(layout, _LARGEST_BATCH)
        # Each batch also pays for about as many steps as the first one took, however few histories are left in it.
        each = mean_steps * (step_work(layout, 1) - step_work(layout, 0)) + first.work / largest
        wanted = min(int((work - 2 * first.work) / each), most - size)
        while wanted >= size:
            batch = min(wanted, largest)
            parts.append(_run_batch(Histories(layout, batch, random, end), steps, to_outage)[0])
            wanted -= batch
    return _join(parts)


def _run_batch(histories: Histories, steps: int, to_outage: bool) -> tuple[Outcome, float]:
    layout, size = histories.layout, len(histories)
    parts, work, events = [], 0.0, 0
    early = np.full(size, np.inf)

    def set_aside(columns: Array) -> None:
        tally = histories.tally[columns]
        parts.append(Outcome(tally, histories.up[columns], done[columns], np.minimum(early[columns], tally.uptime), 0))

    for step in range(1, steps + 1):
        histories.step()
        done = histories.ended
        if to_outage:
            histories.left[layout.end, ~histories.up] = 0
            done = done | (histories.tally.outages > 0)
        if step == steps // 5:
            early = histories.tally.uptime.copy()
        finished = np.count_nonzero(done)
        work += step_work(layout, len(done))
        events += len(done)
        if finished == len(done) or step == steps:
            break
        if 5 * finished >= len(done):
            set_aside(done)
            early = early[~done]
            histories.keep(np.flatnonzero(~done))
    set_aside(np.arange(len(done)))
    return _join(parts, work), events / size


def _join(parts: list[Outcome], work: float = 0.0) -> Outcome:
    return Outcome(
        Tally.join([part.tally for part in parts]),
        np.concatenate([part.up for part in parts]),
        np.concatenate([part.finished for part in parts]),
        np.concatenate([part.early_uptime for part in parts]),
        work + sum(part.work for part in parts),
    )
