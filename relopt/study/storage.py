"""Keeps a study's evaluations as trials in the user's own optuna storage."""

from dataclasses import asdict
from typing import Any

import numpy as np
import optuna

from relopt.errors import Place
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
        try:
            with quietly():
                directions: Any = [f"{direction}imize" for direction in plant.objectives.values()]
                self.study = optuna.create_study(
                    storage=storage, study_name=name, directions=directions, load_if_exists=True
                )
            trials = self.study.get_trials(deepcopy=False, states=[optuna.trial.TrialState.COMPLETE])
        except Exception as error:
            cause = f"the storage cannot be opened ({type(error).__name__}: {str(error).splitlines()[0]})"
            raise self.place.error(cause, "Give a database address such as sqlite:///studies.db.") from None
        stored = self.study.user_attrs.get("relopt", {})
        if trials and not resume:
            raise self.place.error("it already exists", "Resume it, or choose another study name.")
        if (trials or stored) and stored.get("problem_sha256") != self.mark:
            raise self.place.error(
                "it was made for another problem, or the problem has changed", "Choose another name."
            )
        if trials and (stale := stale_measures(plant, stored.get("revision", 1), plant.goal_names, {})):
            cause = f"its values of {', '.join(stale)} follow a rule since corrected, and trials cannot be changed"
            raise self.place.error(cause, "Choose another study name.")
        self.settings = Settings(**stored["settings"]) if trials else None
        rows = [trial.user_attrs["relopt"] for trial in trials if "relopt" in trial.user_attrs]
        self.table: Array = np.array(rows, dtype=float)
        self.count = len(rows)

    def update(self, archive: Archive, settings: Settings) -> None:
        self.study.set_user_attr(
            "relopt", {"problem_sha256": self.mark, "settings": asdict(settings), "revision": REVISION}
        )
        for row in range(self.count, len(archive)):
            outcome = as_trial(archive.goals, archive.designs[row], archive.values(slice(row, row + 1)))
            outcome["user_attrs"]["relopt"] = list(map(repr, archive.table[row].tolist()))
            self.study.add_trial(optuna.trial.create_trial(distributions=self.distributions, **outcome))
            self.count = row + 1
