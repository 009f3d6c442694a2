"""Measures that start from a new plant: those up to the horizon, and the mean time to the first outage."""

import math

import numpy as np

from relopt.simulation import intervals
from relopt.simulation.effort import SECOND
from relopt.simulation.equipment import Equipment
from relopt.simulation.findings import MORE_EFFORT, Findings
from relopt.simulation.from_new import RunsFromNew, run_from_new
from relopt.simulation.intervals import ENOUGH, Estimate
from relopt.simulation.layout import Layout
from relopt.simulation.replications import NEVER

_MOST_REPLICATIONS = 400_000


def find_to_horizon(
    layout: Layout, horizon: float, effort: float, random: np.random.Generator, found: Findings
) -> None:
    outcome = _run(layout, effort, random, found, horizon, to_outage=False)
    totals, size = outcome.totals, len(outcome.up)
    if not outcome.finished.all():
        found.add("the horizon was not reached", point_availability=Estimate(), uptime=Estimate())
        found.notes.append(f"The horizon holds too many events to find point_availability or uptime. {MORE_EFFORT}")
        find_reliability(layout, horizon, effort / 2, random, found)
        return
    down, hit = int((~outcome.up).sum()), int(np.count_nonzero(totals.outages))
    longest = min(horizon, layout.equipment.long_outage) if _outages_end(layout.equipment) else horizon
    lost = intervals.share(totals.downtime, np.full(size, horizon), longest).only_if(hit >= ENOUGH)
    found.add(
        f"{size:,} histories from new to the horizon",
        point_availability=intervals.proportion(size - down, size).only_if(down >= ENOUGH),
        uptime=lost.complement().scaled(horizon),
    )
    if force := layout.equipment.force:
        whole = -math.expm1(-force * horizon) / force
        lost = intervals.share(totals.discounted_downtime, np.full(size, whole), min(longest, whole))
        found.add("", discounted_uptime=lost.only_if(hit >= ENOUGH).complement().scaled(whole))
    if down < ENOUGH:
        found.notes.append(
            f"Too few outages to estimate point_availability ({down} of {size:,} histories were down at the horizon): "
            "only bounds are given."
        )
    _add_reliability(hit, size, found)
    if found.outages is None:
        found.outages = int(totals.outages.sum())


def find_reliability(
    layout: Layout, horizon: float, effort: float, random: np.random.Generator, found: Findings
) -> None:
    outcome = _run(layout, effort, random, found, horizon, to_outage=True)
    hit, size, undecided = (
        int(np.count_nonzero(outcome.totals.outages)),
        len(outcome.up),
        int((~outcome.finished).sum()),
    )
    if found.outages is None:
        found.outages = hit
    if not undecided:
        _add_reliability(hit, size, found)
        return
    failing = Estimate(math.nan, intervals.proportion(hit, size).low, intervals.proportion(hit + undecided, size).high)
    found.add("the horizon was not reached", reliability=failing.complement(), unreliability=failing)
    found.notes.append(f"The horizon holds too many events to estimate reliability. {MORE_EFFORT}")


def _add_reliability(hit: int, size: int, found: Findings) -> None:
    found.add(
        f"{size:,} histories from new to the horizon",
        reliability=intervals.proportion(size - hit, size).only_if(hit >= ENOUGH),
        unreliability=intervals.proportion(hit, size).only_if(hit >= ENOUGH),
    )
    if hit < ENOUGH:
        found.notes.append(
            f"Too few outages to estimate measures up to the horizon ({hit} of {size:,} histories had one): "
            f"only bounds are given. {MORE_EFFORT}"
        )


def find_mttf(layout: Layout, effort: float, random: np.random.Generator, found: Findings) -> None:
    outcome = _run(layout, effort, random, found, NEVER, to_outage=True)
    times, size, censored = outcome.totals.uptime, len(outcome.up), int((~outcome.finished).sum())
    method = f"{size:,} histories from new to the first outage"
    if times.max() >= NEVER / 2:
        found.add(method, mttf=Estimate())
        found.notes.append("There is no mttf, because the system may never have an outage.")
        return
    estimate = intervals.gamma_interval(float(times.mean()), intervals.standard_error(times), times.mean() / size)
    if censored:
        estimate = _with_exponential_tail(layout.equipment, outcome) or Estimate(math.nan, estimate.low, math.inf)
        method += f", {censored:,} of them cut short"
        if math.isnan(estimate.mean):
            found.notes.append(f"Too few outages to estimate mttf: only bounds are given. {MORE_EFFORT}")
        else:
            method += " and continued at a constant hazard"
    found.add(method, mttf=estimate)


def _with_exponential_tail(equipment: Equipment, outcome: RunsFromNew) -> Estimate | None:
    """The time to a rare event is exponential once the start is forgotten (Keilson 1979); None if it is not yet."""
    early, late = outcome.early_uptime, outcome.totals.uptime - outcome.early_uptime
    survived = (late > 0) | ~outcome.finished
    failed_late = survived & outcome.finished
    lasting = [one for one in equipment.types if one.ages or not one.repaired]
    lives = [one.life.reach * one.count / one.runners for one in lasting if math.isfinite(one.life.mean)]
    services = [one.service_interval for one in lasting if one.serviced and math.isinf(one.life.mean)]
    if early[survived].mean() < 5 * max([equipment.longest_job, *lives, *services]):
        return None
    if failed_late.sum() < ENOUGH:
        tail = intervals.ratio(failed_late.astype(float), late, 1).inverse()
        return tail.scaled(float(survived.mean()), float(early.mean())).only_if(False)
    left = late.sum() / failed_late.sum()
    mean = float(early.mean() + survived.mean() * left)
    influence = early + left * survived + survived.mean() * (late - left * failed_late) / failed_late.mean()
    # The count of outages is what varies, so the interval is found for the reciprocal.
    error = intervals.standard_error(influence / mean)
    return intervals.gamma_interval(1, error, 1 / outcome.finished.sum()).inverse().scaled(mean)


def _outages_end(equipment: Equipment) -> bool:
    recovered = all(math.isfinite(group.recovery_time) for group in equipment.groups if group.uncovered)
    if equipment.while_down.renews:
        return recovered and all(math.isfinite(group.restore_time) for group in equipment.groups)
    return recovered and all(one.repaired for one in equipment.types)


def _run(
    layout: Layout, effort: float, random: np.random.Generator, found: Findings, end: float, to_outage: bool
) -> RunsFromNew:
    most = int(_MOST_REPLICATIONS * effort)
    outcome = run_from_new(layout, random, 0.6 * SECOND * effort, most, end, to_outage)
    found.simulated_time += float(outcome.totals.time[outcome.totals.time < NEVER / 2].sum())
    return outcome
