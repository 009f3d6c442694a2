"""Long-run measures and costs, and the spread of yearly downtime."""

import numpy as np

from relopt.model.measures import LONG_RUN
from relopt.model.units import HOURS
from relopt.numerics.arrays import Array
from relopt.simulation import intervals, settling
from relopt.simulation.effort import SECOND
from relopt.simulation.findings import MORE_EFFORT, Findings
from relopt.simulation.independent import sample_independent
from relopt.simulation.intervals import ENOUGH, Estimate
from relopt.simulation.layout import Layout
from relopt.simulation.money import Money
from relopt.simulation.totals import Totals
from relopt.simulation.warmed_up import sample_after_warm_up

PERCENTILES = {"yearly_downtime_p10": 0.1, "yearly_downtime_p50": 0.5, "yearly_downtime_p90": 0.9}
_NO_ESTIMATES = dict.fromkeys(
    (*(name for name in LONG_RUN if name != "fault_coverage"), "cost", "total_cost", *PERCENTILES), Estimate()
)


def find_long_run(
    layout: Layout, money: Money, year: float, effort: float, random: np.random.Generator, found: Findings
) -> None:
    if reason := settling.why_no_long_run(layout):
        found.notes.append(f"No long-run measures or costs are given, because {reason}.")
        return
    work = 1.8 * SECOND * effort
    sample = sample_independent(layout, year, work, random) or sample_after_warm_up(layout, year, work, random)
    if sample is None:
        found.notes.append("No long-run measures or costs are given, because the plant comes to a standstill.")
        return
    totals = sample.totals
    found.simulated_time += sample.simulated_time
    found.outages = int(totals.outages.sum())
    method = f"{len(totals.time):,} histories of {_rounded(totals.time.mean() / year)} years {sample.start}"
    if not sample.settled:
        found.add(method, **_NO_ESTIMATES)
        found.notes.append(f"The plant had not settled after the warm-up, so the long run is unknown. {MORE_EFFORT}")
        return
    found.notes += sample.notes
    if found.outages < ENOUGH:
        years = _rounded(totals.time.sum() / year)
        found.notes.append(
            f"Too few outages to estimate the long run ({found.outages} in {years} years): "
            f"only bounds are given. {MORE_EFFORT}"
        )
    found.add(method, **_estimates(layout, totals, sample.edge), **_costs(layout, money, totals, sample.edge))
    _add_yearly(sample.yearly, found.outages >= ENOUGH, found)


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e12 else f"{value:.3g}"


def _estimates(layout: Layout, totals: Totals, edge: float) -> dict[str, Estimate]:
    job, enough = layout.equipment.long_outage, bool(totals.outages.sum() >= ENOUGH)
    unavailability = intervals.share(totals.downtime, totals.time, job, edge).only_if(enough)
    lost = totals.downtime + totals.shortfall
    short_often = bool(np.count_nonzero(lost) >= ENOUGH)
    # A failure that stops the system can be rare among the outages, when services cause most of them.
    harm_seen = bool(totals.harmful.sum() >= ENOUGH or (enough and totals.failures.sum() >= ENOUGH))
    return {
        "availability": unavailability.complement(),
        "unavailability": unavailability,
        "outage_rate": intervals.ratio(totals.outages, totals.time, 1, edge).only_if(enough),
        "mtbf": intervals.ratio(totals.outages, totals.uptime, 1, edge).inverse().only_if(enough),
        "mdt": intervals.ratio(totals.downtime, totals.outages, job, edge) if enough else Estimate(),
        "coverage": intervals.share(totals.harmful, totals.failures, 1, edge).complement().only_if(harm_seen),
        "throughput": intervals.share(lost, totals.time, job, edge).complement().only_if(enough or short_often),
    }


def _costs(layout: Layout, money: Money, totals: Totals, edge: float) -> dict[str, Estimate]:
    def total(downtime_price: float, outage_price: float) -> Estimate:
        amounts = money.paid_time * totals.spent + downtime_price * totals.downtime + outage_price * totals.outages
        largest = (
            money.paid_time * layout.equipment.dearest_job
            + downtime_price * layout.equipment.long_outage
            + outage_price
        )
        mean, low, high = intervals.ratio(amounts, totals.time, largest, edge).scaled(1, money.certain)
        return Estimate(mean, low * (1 - 1e-12), high * (1 + 1e-12))  # rounding, where nothing is random

    known = bool(totals.outages.sum() >= ENOUGH) or not (money.downtime_price or money.outage_price)
    return {"cost": total(0, 0), "total_cost": total(money.downtime_price, money.outage_price).only_if(known)}


def _add_yearly(shares: Array, enough: bool, found: Findings) -> None:
    if not len(shares):
        found.notes.append("A year holds too many events to find the spread of yearly downtime. Raise the effort.")
    for name, chance in PERCENTILES.items():
        estimate = intervals.percentile(shares * HOURS["year"], chance) if enough and len(shares) else Estimate()
        found.add(f"{shares.size:,} years of the long run, in hours", **{name: estimate})
