"""Keeps a study's evaluations as trials in the user's own optuna storage."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np
import optuna

from relopt.errors import Place, in_brief
from relopt.model.plant import Plant
from relopt.numerics.arrays import Array
from relopt.search.archive import Archive
from relopt.search.optuna_objective import as_trial, trial_distributions
from relopt.search.with_optuna import quietly
from relopt.study.corrections import REVISION, stale_measures
from relopt.study.folder import fingerprint
from relopt.study.record import Settings


class Mirror:
    """Only finished trials are added, so a killed run leaves none marked as running."""

    def __init__(self, storage: Any, name: str, plant: Plant, resume: bool) -> None:
        self.distributions = trial_distributions(plant)
        self.place = Place(field=f"optuna study {name!r}")
        self.mark = fingerprint(plant.document)
        self.objectives = list(plant.objectives)
        directions: Any = [f"{direction}imize" for direction in plant.objectives.values()]
        with self._reporting(
            "opened", "Give a database address such as sqlite:///studies.db, and one that is not locked."
        ):
            self.study = optuna.create_study(
                storage=storage, study_name=name, directions=directions, load_if_exists=True
            )
            trials = self.study.get_trials(deepcopy=False, states=[optuna.trial.TrialState.COMPLETE])
            stored, named = self.study.user_attrs.get("relopt", {}), self.study.metric_names
        if trials and not resume:
            raise self.place.error("it already exists", "Resume it, or choose another study name.")
        if (trials or stored) and stored.get("problem_sha256") != self.mark:
            raise self.place.error(
                "it was made for another problem, or the problem has changed", "Choose another name."
            )
        if (own := [direction.name.lower() for direction in self.study.directions]) != directions:
            cause = f"it exists with the directions {', '.join(own)}, and this problem needs {', '.join(directions)}"
            raise self.place.error(cause, "optuna cannot change them, so choose another study name.")
        self.named = named == self.objectives
        if trials and (stale := stale_measures(plant, stored.get("revision", 1), plant.goal_names, {})):
            cause = f"its values of {', '.join(stale)} follow a rule since corrected, and trials cannot be changed"
            raise self.place.error(cause, "Choose another study name.")
        self.settings = Settings(**stored["settings"]) if trials else None
        rows = [trial.user_attrs["relopt"] for trial in trials if "relopt" in trial.user_attrs]
        self.table: Array = np.array(rows, dtype=float)
        self.count = len(rows)

    def update(self, archive: Archive, settings: Settings) -> None:
        with self._reporting("written", "If another program holds it locked, close that. Then resume."):
            own = {"problem_sha256": self.mark, "settings": asdict(settings), "revision": REVISION}
            self.study.set_user_attr("relopt", own)
            if not self.named:
                self.study.set_metric_names(self.objectives)
                self.named = True
            for row in range(self.count, len(archive)):
                outcome = as_trial(archive.goals, archive.designs[row], archive.values(slice(row, row + 1)))
                outcome["user_attrs"]["relopt"] = list(map(repr, archive.table[row].tolist()))
                self.study.add_trial(optuna.trial.create_trial(distributions=self.distributions, **outcome))
                self.count = row + 1

    @contextmanager
    def _reporting(self, done: str, fix: str) -> Iterator[None]:
        """Each kind of storage has errors of its own, and optuna wraps some of them in a vaguer one."""
        try:
            with quietly(), warnings.catch_warnings():
                warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
                yield
        except Exception as error:
            said = in_brief(error.__cause__ or error, 200)
            raise self.place.error(f"the storage cannot be {done} ({said})", fix) from None
