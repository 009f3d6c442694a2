"""Puts a study and one of its designs on a single page that needs nothing else."""

import os
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from relopt import __version__
from relopt.io.files import write_file
from relopt.io.yaml_text import to_yaml
from relopt.model.designs import Designs
from relopt.planning import wording
from relopt.planning.designs import require_study
from relopt.reporting import plan_tables
from relopt.reporting.figures.front_view import FrontView, view_front
from relopt.reporting.page import sections
from relopt.reporting.page.diagram import diagram
from relopt.reporting.page.interactive import front_data
from relopt.reporting.plan import Plan
from relopt.reporting.saving import REPORT_SUFFIXES, check_target
from relopt.study.study import Study

_MOST_POINTS, _MOST_CELLS = 10_000, 2_000_000
_WHILE_DOWN = {
    "run": "Units go on failing and being repaired.",
    "repair": "Nothing fails, and repairs go on.",
    "pause": "Nothing fails, and only the group that caused the outage is repaired.",
    "renew": "Nothing fails, and one job leaves the whole plant as new.",
}


def report(study: Study, path: str | os.PathLike[str], design: Designs = None) -> Path:
    """Write the study as one HTML page that works offline. It recommends `design`, by default the knee."""
    require_study(study)
    return write_report(study, Path(path), design, wording.knee(len(study.front)) if design is None else "")


def write_report(study: Study, path: Path, design: Designs, how_picked: str) -> Path:
    check_target(path, REPORT_SUFFIXES)
    plan = Plan(study, design)
    most = min(_MOST_POINTS, _MOST_CELLS // max(len(plan._plant.decisions), 1))
    view = view_front(study, plan._new.design, most)
    assets = files("relopt.reporting.page")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["arrows"] = lambda text: re.sub(r"(?<=\d) h\b", "\xa0h", text).replace(" -> ", "\xa0→\xa0")
    page = environment.from_string(assets.joinpath("page.html").read_text("utf-8")).render(
        **_content(plan, view),
        how_picked=how_picked,
        style=Markup(assets.joinpath("page.css").read_text("utf-8")),
        script=Markup(assets.joinpath("page.js").read_text("utf-8")),
        plotly=Markup(get_plotlyjs()),
    )
    write_file(path, page)
    return path


def _content(plan: Plan, view: FrontView) -> dict[str, Any]:
    study, plant = plan._study, plan._plant
    tree, tree_remark = diagram(plan)
    tables = [
        plan_tables.totals(plan),
        plan_tables.changes(plan),
        plan_tables.settings(plan),
        *plan_tables.figures(plan),
    ]
    return {
        "plant": plant,
        "version": __version__,
        "cards": _cards(plan),
        "notes": plan.notes,
        "front_remark": _front_remark(view),
        "data": front_data(view),
        "decisions": sections.decisions(view),
        "tables": tables + ([plan_tables.services(plan)] if len(plan.services) else []),
        "tree": tree,
        "tree_remark": tree_remark,
        "pictures": [sections.downtime(plan), sections.sensitivity(plan), sections.curves(plan)],
        "convergence": sections.convergence(study),
        "assumptions": _assumptions(plan),
        "methods": _methods(plan),
        "problem_text": plant.document.text or to_yaml(plant.document.data),
    }


def _cards(plan: Plan) -> list[dict[str, str]]:
    plant, totals = plan._plant, plan.totals
    names = [*plant.objectives, "downtime_hours_per_year", "capital", *plant.goal_names]
    return [
        {
            "title": wording.heading(plant, name),
            "value": wording.measure(plant, name, totals["recommended"]),
            "today": wording.measure(plant, name, totals["today"]),
            "change": wording.change(plant, name, totals.loc[name, "change"]),
            "method": wording.certainty(totals.loc[name, "method"]),
        }
        for name in [name for name in dict.fromkeys(names) if name in totals.index][:5]
    ]


def _front_remark(view: FrontView) -> str:
    study, plant = view.study, view.study._plant
    size = len(study._record.front)
    among = ("possible design" if study.exact else "evaluated design") + " within the constraints" * bool(
        plant.constraints
    )
    if len(plant.objectives) == 1:
        sentences = [f"There is one objective, so the front is the best design: no other {among} beats it."]
    elif size == 1:
        sentences = [f"The front is a single design: no other {among} is better on any objective."]
    else:
        sentences = [f"No other {among} beats any of these {size:,} on one objective without losing on another."]
    if len(view.rows) < size:
        sentences.append(f"The chart shows an even sample of {len(view.rows):,}; front.csv has them all.")
    if len(plant.objectives) > 3:
        sentences.append("The chart shows three objectives; the table beside it has them all.")
    if view.bands:
        sentences.append("The bars show, for some designs, the 95% band that the uncertain inputs give.")
    elif any(entry.uncertainty for entry in plant.written.values()):
        sentences.append("Bands from the uncertain inputs are not drawn, because they cannot be had quickly here.")
    return " ".join([*sentences, "Click a point to compare it with today; drag to zoom." * (size > 1)]).strip()


def _assumptions(plan: Plan) -> dict[str, str]:
    study, plant, overall = plan._study, plan._plant, plan._new.system.overall
    goals = (f"{'highest' if way == 'max' else 'lowest'} {name}" for name, way in plant.objectives.items())
    has_rates = any(not group.mission for group in plant.groups)
    laws = any(units.life or units.repair_time for group in plan._new.system.groups for units in group.values.types)
    times = "They follow the distributions in the problem file; where it gives none, rates are constant."
    verdict = "The front is proved complete." if study.exact else "The front is not proved complete."
    search = f"Method {study.method}" + f", seed {study.seed}" * (study.method != "exact")
    price = f"{wording.amount(overall['downtime_cost'][0], 4)} {plant.currency}".strip()
    found = {
        "Objectives": ", ".join(goals),
        "Today's design": "Each decision at the value given as now, or else at its lowest or first.",
        "Constraints": "; ".join(study.problem.constraints),
        "Horizon": f"{wording.span(plant, overall['horizon'][0])}; a year is 365 days."
        * (has_rates or not plant.groups),
        "Discount rate": f"{100 * overall['discount_rate'][0]:g}% a year, on running costs"
        * bool(overall["discount_rate"][0]),
        "Cost of downtime": f"{price} per {plant.time_unit}" * bool(overall["downtime_cost"][0]),
        "While the plant is down": _WHILE_DOWN[plant.while_down] * has_rates,
        "Failures and repairs": (times if laws else "Rates are constant, and a repair leaves a unit as new.")
        * has_rates,
        "Search": " ".join([f"{search}.", verdict, *study.notes]),
        "Source": plant.source,
    }
    return {name: text for name, text in found.items() if text}


def _methods(plan: Plan) -> list[tuple[str, str]]:
    """Each method with the numbers that it gave."""
    names: dict[str, list[str]] = {}
    for name, method in plan.totals["method"].items():
        names.setdefault(method, []).append(wording.title(name))
    rows = [(", ".join(titles), method) for method, titles in names.items()]
    return [*rows, ("Points on the front", "; ".join(dict.fromkeys(plan._study._record.methods.values())))]
