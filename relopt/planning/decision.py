"""The business case of a plan: what it costs, what it saves, and how sure that is."""

import math
from dataclasses import dataclass, replace

import numpy as np

from relopt.errors import InfeasibleError, InputError
from relopt.model import wording
from relopt.model.measures import MEASURES
from relopt.numerics.arrays import TIE, UNKNOWN, Array
from relopt.planning.cost_breakdown import CostBreakdown
from relopt.planning.designs import measured
from relopt.solvers.costs import paying_time
from relopt.study.data import StudyData
from relopt.study.recommendation import Recommendation, against_today, basis_of, recommend, saving
from relopt.study.rivals import PriceRange, price_range
from relopt.study.uncertainty import draws_for, sampled

_SAMPLED_STATES = 300  # the chance of a saving takes a thousand evaluations of each design


@dataclass(frozen=True)
class BusinessCase:
    """NaN stands for a figure that does not apply. docs/plan.md defines them."""

    reason: str
    basis: str | None
    proved: bool
    extra_capital: float = math.nan
    saving_per_year: float = math.nan
    net_present_value: float = math.nan
    payback_years: float = math.nan
    discounted_payback_years: float = math.nan
    downtime_cost_low: float = math.nan
    downtime_cost_high: float = math.nan
    break_even_downtime_cost: float = math.nan
    chance_of_saving: float = math.nan


def business_case(
    study: StudyData, old: CostBreakdown, new: CostBreakdown, require: list[str]
) -> tuple[BusinessCase, PriceRange | None]:
    """Also the range of downtime prices, if that is still to be said."""
    plant, requirements = study.plant, study.plant.requirements(require)
    basis, ends = basis_of(plant), np.array([old.design, new.design])
    worth = measured(study, ends, [basis]).values[basis] if basis else UNKNOWN
    if np.isnan(worth[-1]):
        basis, worth = None, np.array([one.totals.get("cost", math.nan) for one in (old, new)])
    gain = saving(basis or "cost", *worth)
    try:
        best = recommend(study, requirements)
    except (InputError, InfeasibleError):
        best = None
    reason, proved = _reason(study, new, best, basis, gain)
    case = BusinessCase(reason, basis, proved)
    if prices := price_range(study, new.design, requirements) if basis != "profit" else None:
        case = replace(
            case,
            downtime_cost_low=prices.low,
            downtime_cost_high=prices.high,
            break_even_downtime_cost=prices.break_even,
        )
    if best and best.basis is None and (best.design == new.design).all():
        prices = None  # the reason gives them
    capital = new.totals.get("capital", math.nan) - old.totals.get("capital", math.nan)
    case = replace(case, extra_capital=capital, net_present_value=gain)
    if (old.design == new.design).all() or plant.mission:
        return case, prices
    yearly = (gain + capital) / float(paying_time(new.system.overall, plant.year)[0]) * plant.year
    payback, discounted = _payback(capital, yearly, float(new.system.overall["discount_rate"][0]))
    case = replace(case, saving_per_year=yearly, payback_years=payback, discounted_payback_years=discounted)
    return replace(case, chance_of_saving=_chance_of_saving(study, ends, basis)) if basis else case, prices


def _reason(
    study: StudyData, new: CostBreakdown, best: Recommendation | None, basis: str | None, gain: float
) -> tuple[str, bool]:
    """The recommendation's own sentence if this is that design, and else how it compares."""
    plant = study.plant
    if best and (best.design == new.design).all():
        return best.reason, best.proved
    if not basis:
        return "This design was picked by your own criteria, and nothing prices its downtime.", False
    sentence = "This design was picked by your own criteria"
    if not math.isnan(gain):
        sentence += (
            f"; over {wording.span(plant, new.system.overall['horizon'][0])} {against_today(plant, basis, gain)}"
        )
    if best and best.basis:
        left = saving(basis, *measured(study, np.array([new.design, best.design]), [basis]).values[basis])
        if abs(left) <= TIE * abs(gain):
            return f"{sentence}, and no design that was tried does better.", best.proved
        if left > 0:
            sentence += f", and the design that pays best would be better by {wording.money(plant, left)}"
    return f"{sentence}.", False


def _payback(capital: float, yearly: float, rate: float) -> tuple[float, float]:
    """Years until the savings have repaid the extra capital, plain and discounted; infinite if they never do."""
    if math.isnan(capital + yearly) or (capital <= 0 and yearly < 0):
        return math.nan, math.nan
    if capital <= 0 or yearly <= 0:
        return (0.0, 0.0) if capital <= 0 else (math.inf, math.inf)
    years, force = capital / yearly, math.log1p(rate)
    if not force:
        return years, years
    return years, -math.log1p(-force * years) / force if force * years < 1 else math.inf


def _chance_of_saving(study: StudyData, ends: Array, basis: str) -> float:
    """Over the uncertain inputs, which both designs face alike."""
    if not study.plant.uncertain:
        return math.nan
    try:
        evaluator = study.evaluator.limited(_SAMPLED_STATES)
        before, after = sampled(evaluator, ends, [basis], draws_for(evaluator, ends, [basis]))[basis]
    except InputError:
        return math.nan
    return float(np.mean(after > before if MEASURES[basis].better == "max" else after < before))
