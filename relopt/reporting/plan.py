"""The plan itself."""

import math
import os
from pathlib import Path

import numpy as np
import pandas as pd

from relopt.errors import InputError, Place
from relopt.io.files import write_file
from relopt.model.designs import Designs, by_column, to_table, today
from relopt.model.measures import COMPLEMENT
from relopt.model.units import HOURS
from relopt.numerics.arrays import shared
from relopt.planning import wording
from relopt.planning.changes import Route
from relopt.planning.check import compare
from relopt.planning.cost_breakdown import FIGURES, SETTINGS, WORK, break_down
from relopt.planning.designs import NO_EVALUATOR, limited, reason, require_study, to_vector
from relopt.planning.services import schedule
from relopt.reporting.saving import PLAN_SUFFIXES, check_target, keep_earlier
from relopt.search.goals import Goals
from relopt.study.study import Study

_SERVICE = ("availability", "unavailability", "downtime_hours_per_year", "outages_per_year")
_MONEY = ("capital", "running_cost_per_year", "cost", "total_cost")
_SAMPLED_STATES = 300  # a band takes a thousand evaluations


def plan(study: Study, design: Designs = None) -> "Plan":
    """The maintenance plan for `design`, a row from `study.pick()`; by default the knee of the front."""
    return Plan(study, design)


class Plan:
    """Today's design against a recommended one. Make one with `relopt.plan`; docs/plan.md lists the columns.

    `groups`, `changes`, `services` and `totals` are DataFrames, and `notes` says what limits them.
    """

    def __init__(self, study: Study, design: Designs = None) -> None:
        require_study(study)
        design = study.pick() if design is None else design
        self._study, self._plant = study, study._plant
        self._new = break_down(study, to_vector(self._plant, design))
        if self._new.fault:
            raise InputError(f"This design has no plan, because {self._new.fault}. Pick one of the study's front.")
        self._old = break_down(study, today(self._plant))
        self._checked: pd.DataFrame | None = None
        self._chance = math.nan
        if isinstance(design, pd.Series) and "chance" not in (*self._plant.measures, *self._plant.settable):
            self._chance = float(design.get("chance", math.nan))
        self.notes: list[str] = self._cautions()
        self.groups: pd.DataFrame = self._groups()
        self.changes: pd.DataFrame = Route(study, self._old, self._new).table()
        services, remarks = schedule(study, self._old, self._new)
        self.services: pd.DataFrame = services
        self.notes += remarks
        self.totals: pd.DataFrame = self._totals()

    def __str__(self) -> str:
        from relopt.reporting.plan_tables import as_text

        return as_text(self)

    def __repr__(self) -> str:
        return f"<Plan for {self._plant.name!r}: {len(self.changes)} changes; print it, or save it>"

    def check(self, seed: int = 0) -> pd.DataFrame:
        """Simulate the recommended design and judge each of the plan's numbers; `attrs["summary"]` is the verdict.

        From then on the plan shows the check when it is printed or saved.
        """
        from relopt.problem import simulate

        design = to_table(self._plant, by_column(self._plant, self._new.design[None]), 1)
        self._checked = compare(self._plant, self._new.totals, simulate(self._study.problem, design, seed=seed))
        return self._checked

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write a workbook (.xlsx), the groups (.csv), everything (.json) or the design as a problem file (.yaml).

        An earlier plan is replaced, and kept beside it as NAME.old1; any other file is refused.
        """
        from relopt.reporting import export

        target = Path(path)
        check_target(target, PLAN_SUFFIXES)
        try:
            content = export.content(self, target.suffix.lower())
        except OSError as error:  # a workbook is put together in temporary files
            raise Place(str(target)).error(f"cannot be written ({error.strerror})", "Free some space.") from None
        keep_earlier(target, content.encode() if isinstance(content, str) else content)
        write_file(target, content)
        return target

    def _cautions(self) -> list[str]:
        plant, old, new = self._plant, self._old, self._new
        notes = []
        if not self._study.finished:
            notes.append("The search was stopped before its end, so better designs may exist.")
        if old.fault == NO_EVALUATOR:
            notes.append(f"Today's design has no figures, because {old.fault}.")
        elif old.fault:
            notes.append(f"Today's design cannot be built or evaluated, so it has no figures: {old.fault}.")
        if any(method.startswith("approximate") for method in new.methods.values()):
            notes.append("Some figures are approximate. Check them by simulation before money is spent.")
        goals = Goals.of(plant)
        for label, breakdown in (("The recommended design", new), ("Today's design", old)):
            values = {name: shared(value) for name, value in breakdown.totals.items()}
            if not breakdown.fault and (miss := goals.shortfall(values, 0)):
                notes.append(f"{label} fails the constraint {miss}.")
        priced = "total_cost" in old.totals and "total_cost" in new.totals and new.system.overall["downtime_cost"][0]
        if priced and (extra := wording.difference("total_cost", old.totals, new.totals)) > 0:
            size = f"{wording.amount(float(extra), 4)} {plant.currency}".strip()
            notes.append(
                f"At the stated cost of downtime this design does not pay for itself: with downtime it costs {size} "
                "more than today's over the horizon. To find the one that pays best, pick by the best total_cost."
            )
        if not math.isnan(self._chance):
            notes.append(f"With the uncertain inputs, the chance of meeting the requirements is {self._chance:.1%}.")
        return notes + list(dict.fromkeys([*new.notes, *old.notes]))

    def _groups(self) -> pd.DataFrame:
        names = [group.name for group in self._plant.groups]
        columns = {"scope": ["group"] * len(names) + ["plant"]}
        for name in (*SETTINGS, *FIGURES):
            for side, breakdown in (("today", self._old), ("recommended", self._new)):
                columns[f"{name}_{side}"] = [row[name] for row in breakdown.rows]
        frame = pd.DataFrame(columns, index=pd.Index([*names, wording.PLANT_WIDE], name="group"))
        frame.attrs["method"] = {name: self._method(name) for name in FIGURES if name in self._new.totals}
        return frame

    def _method(self, name: str) -> str:
        """The less certain of the two designs' methods."""
        old, new = self._old.methods.get(name, ""), self._new.methods.get(name, "")
        return f"{old} (today's design only)" if old.startswith("approximate") and new.startswith("exact") else new

    def _totals(self) -> pd.DataFrame:
        plant, new = self._plant, self._new.totals
        own = [name for name in self._study._record.measures if name not in _MONEY]
        own.sort(key=lambda name: name not in COMPLEMENT)
        work = [name for name in WORK if name != "services_per_year" or len(self.services)]
        names = [name for name in dict.fromkeys([*_SERVICE, *own, *work, *_MONEY]) if name in new]
        old = {name: self._old.totals.get(name, math.nan) for name in new}
        bands = self._bands()
        rows = {
            name: {
                "today": old[name],
                "recommended": new[name],
                "change": float(wording.difference(name, old, new)),
                "low": bands.get(f"{name}_low", math.nan),
                "high": bands.get(f"{name}_high", math.nan),
                "unit": wording.unit(plant, name),
                "method": self._method(name),
            }
            for name in names
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("measure")

    def _bands(self) -> dict[str, float]:
        """The 95% band that uncertain inputs give the recommended design's measures."""
        plant, study = self._plant, self._study
        if not any(entry.uncertainty for entry in plant.written.values()):
            return {}
        from relopt.study.uncertainty import bands

        names = [name for name in self._new.totals if name in plant.measures or name in study._record.measures]
        try:
            solver = limited(study._solver, _SAMPLED_STATES)
            found = bands(solver, np.array([self._new.design]), Goals(plant, {}, ()), names).iloc[0].to_dict()
        except InputError as error:
            self.notes.append(f"The band from uncertain inputs is left out, because {reason(plant, error)}.")
            return {}
        for end in ("low", "high"):
            found[f"downtime_hours_per_year_{end}"] = found.get(f"unavailability_{end}", math.nan) * HOURS["year"]
            found[f"outages_per_year_{end}"] = found.get(f"outage_rate_{end}", math.nan) * plant.year
        return dict(found)
