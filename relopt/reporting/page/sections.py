"""The report's pictures, each with a caption or with the reason that it is absent."""

import base64
import io
import warnings
from dataclasses import dataclass

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from relopt.errors import InputError
from relopt.model.designs import by_column, to_table
from relopt.model.measures import COMPLEMENT, DIMENSION, MONEY
from relopt.model.resolve import resolve
from relopt.planning.designs import NO_RATES, QUICK_STATES, limited, reason
from relopt.problem import Problem
from relopt.reporting.figures import of_design, of_study
from relopt.reporting.figures.front_view import FrontView
from relopt.reporting.plan import Plan
from relopt.solvers.rates import System
from relopt.study.study import Study

# Following a chain takes a step for each of its fastest events; with too many, it takes the cube of its states.
_MOST_STEPS, _STIFF_STATES = 50_000, 250
_MOST_INPUTS = 40
_PRICES = ("unit_cost", "fixed_cost", "repair_cost", "upkeep", "crew_cost", "cost", "downtime_cost", "revenue")


@dataclass(frozen=True)
class Picture:
    key: str
    title: str
    text: str
    image: str = ""
    method: str = ""


def _image(figure: Figure) -> str:
    """Text stays text, so the browser's fonts show the characters that matplotlib's lack."""
    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "relopt"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(stream, format="svg", dpi=180, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()


def decisions(view: FrontView) -> Picture:
    key, title, plant = "decisions", "How the decisions change along the front", view.study._plant
    varying = len(of_study.varying(view))
    if not varying:
        cause = "the front has one design" if plant.decisions else "the problem has no decisions"
        return Picture(key, title, f"There is nothing to compare, because {cause}.")
    text = "Each dot is a design on the front. What changes early, on the left, is bought first."
    if not view.x or view.x.name not in MONEY:
        text = "Each dot is a design on the front."
    if varying > of_study.MOST_PANELS:
        text += f" Of the {varying} decisions that change, these {of_study.MOST_PANELS} change most."
    if fixed := len(plant.decisions) - varying:
        text += f" Left out: {fixed} decision{'s' * (fixed > 1)} with one value all along the front."
    return Picture(key, title, text, _image(of_study.draw_decisions(view)))


def convergence(study: Study) -> Picture:
    key, title = "convergence", "Has the search settled?"
    if study.exact or study.method == "exact":
        cause = "the front is proved complete" if study.exact else "the exact method finds its front in one pass"
        return Picture(key, title, f"There is no convergence chart, because {cause}.")
    if not len(study._record.front):
        return Picture(key, title, "There is no convergence chart, because no feasible design was found.")
    volumes = study.convergence["hypervolume"].to_numpy()
    gain = 1 - volumes[int(0.8 * (len(volumes) - 1))]
    text = (
        f"Hypervolume measures how good a front is. The last fifth of the evaluations added {gain:.2%} of it. "
        "A flat end suggests that more searching would add little; it does not prove that no better design exists."
    )
    return Picture(key, title, text, _image(of_study.convergence(study)))


def _obstacle(plan: Plan) -> str:
    if any(group.mission for group in plan._plant.groups):
        return NO_RATES
    return "your own evaluator gives the measures" if plan._plant.open_names else ""


def _design(plan: Plan) -> pd.DataFrame:
    return to_table(plan._plant, by_column(plan._plant, plan._new.design[None]), 1)


def _quick_reason(plan: Plan, error: InputError) -> str:
    cause = reason(plan._plant, error)
    return cause.replace("more than the limit of", "and to stay quick a report stops at")


def downtime(plan: Plan) -> Picture:
    key, title, plant = "downtime", "Downtime by group", plan._plant
    sides = {side.capitalize(): plan.groups[f"downtime_hours_per_year_{side}"] for side in ("today", "recommended")}
    table = pd.DataFrame({side: column.to_numpy() for side, column in sides.items()}, plan.groups.index)
    table = table.iloc[:-1].dropna(axis=1)
    if table.empty:
        cause = _obstacle(plan) or ("the long run is not known" if plant.groups else "the problem has no groups")
        return Picture(key, title, f"Downtime is not split by group, because {cause}.")
    text = "The hours that the whole plant is down, by the group that causes them."
    if plant.while_down in ("run", "repair"):
        text += " Where several groups are down at once, the hours are shared in proportion."
    method = plan.groups.attrs["method"].get("downtime_hours_per_year", "")
    return Picture(key, title, text, _image(of_design.draw_downtime(table)), method)


def sensitivity(plan: Plan) -> Picture:
    key, title, plant = "sensitivity", "Which inputs matter most", plan._plant
    measure = plan.changes.attrs["measure"] or next(iter(plant.objectives))
    measure = COMPLEMENT[measure] if measure in ("availability", "reliability") else measure
    text = "Get these figures right first. Each bar is the slope at the recommended design; blue helps and red harms."
    problem, design = Problem(limited(plan._study._solver)), _design(plan)
    try:
        inputs = None
        if len(plant.written) > 4 * _MOST_INPUTS and not plant.open_names:
            inputs = _likely_inputs(plan, measure)
            text += f" To stay quick, only {len(inputs)} inputs were tried, from the groups with the most downtime."
        ranked = of_design.effects(problem, design, measure, inputs)
        figure = of_design.draw_sensitivity(plant, ranked)
    except InputError as error:
        cause = _quick_reason(plan, error)
        return Picture(key, title, f"There is no sensitivity chart, because {cause[0].lower()}{cause[1:]}.")
    return Picture(key, title, text, _image(figure), ranked.attrs["method"])


def _likely_inputs(plan: Plan, measure: str) -> list[str]:
    plant = plan._plant
    known = resolve(plant, by_column(plant, plan._new.design[None]), 1).inputs
    hours = plan.groups["downtime_hours_per_year_recommended"].fillna(0).tolist()
    worst = [plant.groups[index] for index in sorted(range(len(plant.groups)), key=lambda index: -hours[index])]
    sections = [plant.parameters, plant.overall, *(fields for group in worst for fields in group.fields)]
    columns = dict.fromkeys(entry.column for fields in sections for entry in fields.inputs.values() if entry.written)

    def is_useful(column: str) -> bool:
        field = column.rpartition(".")[2]
        if column not in plant.settable or column not in known or plant.settable[column].whole or field == "standby":
            return False
        is_price = field in _PRICES or ".per_unit." in column
        return abs(known[column][0]) < float("inf") and not (is_price and measure in DIMENSION.keys() - MONEY)

    return list(filter(is_useful, columns))[:_MOST_INPUTS]


def _curve_states(system: System) -> int:
    """The largest chain whose curves are quick."""
    rates = [float(rate[0]) for name, rate in system.overall.items() if name.startswith("transitions.")]
    for group in system.groups:
        rates += [part.return_rate[0] or part.stop_rate[0] for part in group.parts]
        rates += [group.recovery_rate[0]] * bool(group.uncovered[0]) + [group.restore_rate[0]]
    rates = [rate for rate in rates if rate > 0] or [1.0]
    settled = min(system.overall["horizon"][0], 30 / min(rates))
    return QUICK_STATES if sum(rates) * settled <= _MOST_STEPS else _STIFF_STATES


def curves(plan: Plan) -> Picture:
    key, title, plant = "curves", "Availability and reliability over time", plan._plant
    if cause := _obstacle(plan):
        return Picture(key, title, f"There are no curves, because {cause}.")
    states = min(_curve_states(breakdown.system) for breakdown in (plan._old, plan._new))
    if plant.user_chain and len(plant.user_chain.states) > states:
        return Picture(key, title, "There are no curves, because this chain is too large to follow quickly.")
    problem, tables = Problem(limited(plan._study._solver, states)), {}
    sentences = ["Both start from a plant in which everything is new."]
    for name, label in of_design.CURVES.items():
        try:
            tables[name] = of_design.curve(problem, _design(plan), name)
        except InputError as error:
            sentences.append(f"{label[:4]} is left out, because {_quick_reason(plan, error)}.")
    if not tables:
        return Picture(key, title, " ".join(sentences[1:]))
    if len(tables) == 1:
        sentences[0] = "The curve starts from a plant in which everything is new."
    if any("Today" not in table for table in tables.values()):
        sentences.append("Today's design is missing where it has no answer, or too large a chain.")
    methods = dict.fromkeys(method for table in tables.values() for method in table.attrs["method"].split("; "))
    return Picture(key, title, " ".join(sentences), _image(of_design.draw_curves(plant, tables)), "; ".join(methods))
