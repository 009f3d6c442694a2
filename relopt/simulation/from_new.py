"""Runs replications of a new plant to a time or to their first outage, as many as the effort allows."""

from dataclasses import dataclass

import numpy as np

from relopt.numerics.arrays import Array
from relopt.simulation.effort import batch_size, step_work, steps_within
from relopt.simulation.layout import Layout
from relopt.simulation.replications import NEVER, Replications
from relopt.simulation.totals import Totals

_FIRST_BATCH, _LARGEST_BATCH = 256, 8192
_PATIENCE = 3  # the first batch may take this many times the work allowed


@dataclass(frozen=True)
class RunsFromNew:
    """An entry for each replication."""

    totals: Totals
    up: Array
    finished: Array  # false where the work ran out first
    early_uptime: Array  # when a fifth of the steps allowed had been taken
    work: float


def run_from_new(
    layout: Layout, random: np.random.Generator, work: float, most: int, end: float = NEVER, to_outage: bool = False
) -> RunsFromNew:
    """A small batch shows what a replication costs. If it finishes, the rest of the work goes on more replications."""
    size = batch_size(layout, _FIRST_BATCH)
    steps = steps_within(_PATIENCE * work, layout, size)
    first, mean_steps = _run_batch(Replications(layout, size, random, end), steps, to_outage)
    parts = [first]
    if first.finished.all():
        largest = batch_size(layout, _LARGEST_BATCH)
        # Each batch also pays for about as many steps as the first one took, however few replications are left in it.
        each = mean_steps * (step_work(layout, 1) - step_work(layout, 0)) + first.work / largest
        wanted = min(int((work - 2 * first.work) / each), most - size)
        while wanted >= size:
            batch = min(wanted, largest)
            parts.append(_run_batch(Replications(layout, batch, random, end), steps, to_outage)[0])
            wanted -= batch
    return _join(parts)


def _run_batch(replications: Replications, steps: int, to_outage: bool) -> tuple[RunsFromNew, float]:
    layout, size = replications.layout, len(replications)
    parts, work, events = [], 0.0, 0
    early = np.full(size, np.inf)

    def set_aside(columns: Array) -> None:
        totals = replications.totals[columns]
        parts.append(
            RunsFromNew(totals, replications.up[columns], done[columns], np.minimum(early[columns], totals.uptime), 0)
        )

    for step in range(1, steps + 1):
        replications.step()
        done = replications.ended
        if to_outage:
            replications.left[layout.end, ~replications.up] = 0
            done = done | (replications.totals.outages > 0)
        if step == steps // 5:
            early = replications.totals.uptime.copy()
        finished = np.count_nonzero(done)
        work += step_work(layout, len(done))
        events += len(done)
        if finished == len(done) or step == steps:
            break
        if 5 * finished >= len(done):
            set_aside(done)
            early = early[~done]
            replications.keep(np.flatnonzero(~done))
    set_aside(np.arange(len(done)))
    return _join(parts, work), events / size


def _join(parts: list[RunsFromNew], work: float = 0.0) -> RunsFromNew:
    return RunsFromNew(
        Totals.join([part.totals for part in parts]),
        np.concatenate([part.up for part in parts]),
        np.concatenate([part.finished for part in parts]),
        np.concatenate([part.early_uptime for part in parts]),
        work + sum(part.work for part in parts),
    )
