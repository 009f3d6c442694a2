"""Long-run measures, by replication with the start of each history deleted (Law 2015, section 9.5)."""

import math
from copy import deepcopy

import numpy as np

from relopt.errors import quote
from relopt.evaluate.simulation import intervals, settling
from relopt.evaluate.simulation.effort import SECOND, batch_size, steps_within
from relopt.evaluate.simulation.findings import MORE_EFFORT, Findings
from relopt.evaluate.simulation.histories import NEVER, Histories, Tally
from relopt.evaluate.simulation.intervals import ENOUGH, Estimate
from relopt.evaluate.simulation.layout import Layout
from relopt.evaluate.simulation.money import Money
from relopt.evaluate.simulation.yearly import YearlyDowntime
from relopt.model.arrays import Array
from relopt.model.measures import LONG_RUN
from relopt.model.units import HOURS

PERCENTILES = {"yearly_downtime_p10": 0.1, "yearly_downtime_p50": 0.5, "yearly_downtime_p90": 0.9}
_NO_ESTIMATES = dict.fromkeys((*LONG_RUN, "cost", "total_cost", *PERCENTILES), Estimate())


def find_long_run(
    layout: Layout, money: Money, year: float, effort: float, random: np.random.Generator, found: Findings
) -> None:
    if reason := settling.why_no_long_run(layout):
        found.notes.append(f"No long-run measures or costs are given, because {reason}.")
        return
    size = batch_size(layout, min(4096, int(1024 * math.sqrt(effort))))
    fifth = steps_within(1.6 * SECOND * effort, layout, size) // 5
    histories = Histories(layout, size, random)
    settling.start_in_midlife(histories)
    _advance(histories, fifth // 2)
    # The first year starts at a random moment: one that started at an event would not be typical.
    now = histories.tally.time
    years = YearlyDowntime(now + np.median(now) * random.uniform(0.5, 1, size), year)
    warm_up = _advance(histories, fifth - fifth // 2, years)
    working_early = histories.working.sum(axis=0)
    halfway = _advance(histories, 2 * fifth, years)
    end = _advance(histories, 2 * fifth, years)

    if end.time.max() >= NEVER / 2:
        found.notes.append("No long-run measures or costs are given, because the plant comes to a standstill.")
        return
    found.simulated_time += float(end.time.sum())
    tally = end - warm_up
    found.outages = int(tally.outages.sum())
    method = f"{size:,} histories of {tally.time.mean() / year:.3g} years after a warm-up"
    if (
        settling.too_short(layout.equipment, warm_up)
        or settling.drifts(working_early, histories.working.sum(axis=0))
        or _downtime_drifts(halfway - warm_up, end - halfway)
    ):
        found.add(method, **_NO_ESTIMATES)
        found.notes.append(f"The plant had not settled after the warm-up, so the long run is unknown. {MORE_EFFORT}")
        return
    for name in settling.still_at_first_ages(layout.equipment, warm_up):
        found.notes.append(
            f"The warm-up was short beside the lives of {quote(name)}, whose units are taken to have unrelated ages; "
            "the intervals do not cover that. Raise the effort to check."
        )
    if found.outages < ENOUGH:
        found.notes.append(
            f"Too few outages to estimate the long run ({found.outages} in {tally.time.sum() / year:,.3g} years): "
            f"only bounds are given. {MORE_EFFORT}"
        )
    edge = 1 / (4 * fifth)  # one event of each history
    found.add(method, **_estimates(layout, tally, edge), **_costs(layout, money, tally, edge))
    _add_yearly(years.shares(), found.outages >= ENOUGH, found)


def _advance(histories: Histories, steps: int, years: YearlyDowntime | None = None) -> Tally:
    for _ in range(steps):
        was_up = histories.up
        histories.step()
        if years:
            years.update(histories, was_up)
    return deepcopy(histories.tally)


def _downtime_drifts(early: Tally, late: Tally) -> bool:
    overall = (early.downtime.sum() + late.downtime.sum()) / (early.time.sum() + late.time.sum())
    return settling.drifts(early.downtime - overall * early.time, late.downtime - overall * late.time)


def _estimates(layout: Layout, tally: Tally, edge: float) -> dict[str, Estimate]:
    job, enough = layout.equipment.longest_job, bool(tally.outages.sum() >= ENOUGH)
    unavailability = intervals.share(tally.downtime, tally.time, job, edge).only_if(enough)
    lost = tally.downtime + tally.shortfall
    short_often = bool(np.count_nonzero(lost) >= ENOUGH)
    # A failure that stops the system can be rare among the outages, when services cause most of them.
    harm_seen = bool(tally.harmful.sum() >= ENOUGH or (enough and tally.failures.sum() >= ENOUGH))
    return {
        "availability": unavailability.complement(),
        "unavailability": unavailability,
        "outage_rate": intervals.ratio(tally.outages, tally.time, 1, edge).only_if(enough),
        "mtbf": intervals.ratio(tally.outages, tally.uptime, 1, edge).inverse().only_if(enough),
        "mdt": intervals.ratio(tally.downtime, tally.outages, job, edge) if enough else Estimate(),
        "coverage": intervals.share(tally.harmful, tally.failures, 1, edge).complement().only_if(harm_seen),
        "throughput": intervals.share(lost, tally.time, job, edge).complement().only_if(enough or short_often),
    }


def _costs(layout: Layout, money: Money, tally: Tally, edge: float) -> dict[str, Estimate]:
    def total(outage_price: float) -> Estimate:
        amounts = money.paid_time * tally.spent + outage_price * tally.downtime
        largest = money.paid_time * layout.equipment.dearest_job + outage_price * layout.equipment.longest_job
        mean, low, high = intervals.ratio(amounts, tally.time, largest, edge).scaled(1, money.certain)
        return Estimate(mean, low * (1 - 1e-12), high * (1 + 1e-12))  # rounding, where nothing is random

    known = bool(tally.outages.sum() >= ENOUGH) or not money.outage_price
    return {"cost": total(0), "total_cost": total(money.outage_price).only_if(known)}


def _add_yearly(shares: Array, enough: bool, found: Findings) -> None:
    if not len(shares):
        found.notes.append("A year holds too many events to find the spread of yearly downtime. Raise the effort.")
    for name, chance in PERCENTILES.items():
        estimate = intervals.percentile(shares * HOURS["year"], chance) if enough and len(shares) else Estimate()
        found.add(f"{shares.size:,} years of the long run, in hours", **{name: estimate})
