"""Runs a search from start to finish, with checkpoints, resuming and workers."""

import logging
import os
import time
import warnings
from contextlib import ExitStack
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from relopt.errors import InfeasibleError, InputError, NoSuchDesign, quote, suggest
from relopt.io.problem_file import Source
from relopt.problem import Problem, evaluator_of, load
from relopt.progress import stage
from relopt.progress_bar import showing_progress
from relopt.search.archive import Archive
from relopt.search.goals import Goals
from relopt.search.methods import METHODS, Outcome, needs_fast_route, run_search
from relopt.search.own_method import name_of, search_with_own
from relopt.solvers.accuracy import checked_tolerance
from relopt.solvers.evaluator import Evaluator
from relopt.study.corrections import stale_measures
from relopt.study.folder import Folder
from relopt.study.record import Record, Settings
from relopt.study.study import Study, data_of
from relopt.study.summary import summarise

_log = logging.getLogger(__name__)
_CHECKPOINT_SECONDS = 1.0
_WORK_PER_CHECKPOINT = 30  # so checkpoints take about 3% of a run, however large they grow


def optimize(
    problem: Problem | Source,
    method: Any = "auto",
    evaluations: int | None = None,
    seed: int | None = None,
    *,
    tolerance: float | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    storage: Any = None,
    study_name: str | None = None,
    progress: bool = False,
) -> Study:
    """Find the Pareto front of a problem.

    Parameters
    ----------
    problem : Problem, str, path or mapping
        A loaded problem, or anything that `load` takes.
    method : str, pymoo algorithm or optuna sampler, default "auto"
        One of auto, exact, nsga2, nsga3, tpe, optuna-nsga2 and random. `auto` proves the front where it
        can, and searches where it cannot. An algorithm or sampler of your own runs until the budget is
        spent; a sampler keeps its own seed.
    evaluations : int, optional
        The budget of distinct designs. Each method has its own default.
    seed : int, optional
        The same seed gives the same front. Default: 0.
    tolerance : float, optional
        The relative error to reach where a measure cannot be exact, from 0.001 to 0.5. Default: 0.05.
    out : path, optional
        The study folder, which gets checkpoints as the run goes.
    resume : bool, default False
        Continue or extend the study in `out` or `storage`.
    overwrite : bool, default False
        Replace the study in `out`.
    workers : int, optional
        Evaluate on this many local Dask workers.
    scheduler : str, optional
        Evaluate on the Dask cluster at this address.
    client : distributed.Client, optional
        Evaluate through this Dask client.
    storage : str or optuna storage, optional
        Also keep every evaluation there, as a trial.
    study_name : str, optional
        The study's name in `storage`. Default: the problem's.
    progress : bool, default False
        Show progress on stderr.

    Returns
    -------
    Study
        The front and the evaluations behind it.

    Raises
    ------
    InfeasibleError
        No design meets the constraints.
    InputError
        An argument or the problem is not sound, or `out` holds another study.

    Examples
    --------
    >>> import relopt
    >>> pump = {"units": {"min": 1, "max": 3}, "mtbf": 900, "mttr": 100, "crews": "all", "unit_cost": 5000}
    >>> study = relopt.optimize({"groups": {"pump": pump}})
    >>> study.exact, study.front["pump.units"].tolist()
    (True, [1, 2, 3])
    """
    problem = load(problem)
    chosen = None if isinstance(method, str) else method
    if chosen is not None or method is None:
        method = name_of(method)
    elif method not in METHODS:
        raise InputError(f"Unknown method {quote(method)}. {suggest(method, METHODS)}")
    evaluations, seed = _whole("evaluations", evaluations, 1), _whole("seed", seed, 0)
    workers = _whole("workers", workers, 1, 1024)
    if sum(option is not None for option in (workers, scheduler, client)) > 1:
        raise InputError("Workers, a scheduler and a client exclude each other. Give one.")
    if resume and (overwrite or (out is None and storage is None)):
        raise InputError("Resuming needs the study's folder or storage, and excludes overwriting. Give out=FOLDER.")
    tolerance = None if tolerance is None else checked_tolerance(tolerance)
    evaluator = evaluator_of(problem)
    if resume and out is not None and (stored := Folder(Path(out)).own_problem(evaluator.plant)):
        problem = Problem(evaluator := replace(evaluator, plant=stored))
    plant, goals = evaluator.plant, Goals.of(evaluator.plant)
    archive = Archive(goals, lambda designs: evaluator.of_designs(designs, goals.names))
    own = evaluator.function is not None
    run = _Run(
        problem, archive, Settings(method, evaluations, seed or 0, own, tolerance or evaluator.accuracy.tolerance)
    )
    with ExitStack() as stack:
        if out is not None:
            run.folder = Folder(Path(out))
            stack.enter_context(run.folder.locked())
            if resume and run.folder.holds_study:
                run.earlier = run.folder.salvage(plant)
                run.adopt(run.earlier.settings, run.earlier.table, seed, tolerance)
            elif not overwrite:
                run.folder.check_free(plant)
            archive.listeners.append(run.checkpoint)
        if storage is not None:
            from relopt.study.storage import Mirror

            mirror = Mirror(storage, study_name or plant.name, plant, resume)
            if mirror.settings:
                run.adopt(mirror.settings, mirror.table, seed, tolerance)
            archive.listeners.append(lambda: mirror.update(archive, run.settings))
        if not len(archive):
            run.settings = replace(run.settings, fast=needs_fast_route(evaluator, run.settings.method, evaluations))
        evaluator = run.settings.applied_to(evaluator).for_search().within(with_errors=own)
        if workers or scheduler is not None or client is not None:
            from relopt.study.cluster import OnCluster, connect

            client = stack.enter_context(connect(workers, scheduler)) if client is None else client
            archive.function = cluster = OnCluster(client, evaluator, goals.names)
            archive.least_chunk *= 2 * cluster.threads
            archive.chunk = archive.least_chunk
        if progress:
            stack.enter_context(showing_progress())
        return run.finish(evaluator, chosen)


def _whole(name: str, value: Any, least: int, most: int = 2**63 - 1) -> int | None:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if value is not None and not (whole and least <= int(value) <= most):
        raise InputError(f"{name} is {quote(value)}. Give a whole number from {least} to {most:.4g}.")
    return None if value is None else int(value)


class _Run:
    def __init__(self, problem: Problem, archive: Archive, settings: Settings) -> None:
        self.problem, self.archive, self.settings = problem, archive, settings
        self.folder: Folder | None = None
        self.earlier: Record | None = None
        self.next_checkpoint = 0.0
        self.saved = 0

    def adopt(self, stored: Settings, table: Any, seed: int | None, tolerance: float | None) -> None:
        """Continue a stored run. Settings that are not given again stay as they were."""
        asked = self.settings
        if stored.method not in METHODS and asked.method == "auto":
            raise InputError(
                f"The study to resume was searched by {stored.method}. Pass that as the method, in Python."
            )
        for name, was, now in (
            ("method", stored.method, stored.method if asked.method == "auto" else asked.method),
            ("seed", stored.seed, stored.seed if seed is None else seed),
            ("tolerance", stored.tolerance, tolerance or stored.tolerance),
            ("own evaluator", stored.own_evaluator, asked.own_evaluator),
        ):
            if was != now:
                raise InputError(f"The study to resume has {name} {was}, not {now}. Keep that, or start a new study.")
        self.settings = replace(stored, evaluations=asked.evaluations or stored.evaluations)
        if len(table) > len(self.archive):
            self.archive.extend(table[len(self.archive) :])
        self.saved = len(self.archive)

    def correct_stored(self) -> None:
        """Evaluates the stored designs again if a rule was corrected since, so that old and new values never mix."""
        archive, earlier = self.archive, self.earlier
        if not earlier or not (
            stale := stale_measures(archive.goals.plant, earlier.revision, earlier.measures, earlier.methods)
        ):
            return
        warnings.warn(
            f"The stored values of {', '.join(stale)} follow a rule since corrected, so they are computed anew.",
            stacklevel=4,
        )
        if len(archive):
            archive.table[:, archive.width :] = archive.measure(archive.designs)
        self.earlier, self.saved = replace(earlier, methods={}), 0
        if self.folder:
            self.folder.segments = []

    def checkpoint(self) -> None:
        started = time.monotonic()
        if started >= self.next_checkpoint and len(self.archive) > self.saved:
            self.save(None)
            now = time.monotonic()
            self.next_checkpoint = now + max(_CHECKPOINT_SECONDS, _WORK_PER_CHECKPOINT * (now - started))

    def save(self, outcome: Outcome | None) -> Study:
        evaluator = self.settings.applied_to(evaluator_of(self.problem))
        study = Study(self.problem, summarise(self.archive, evaluator, self.settings, outcome, self.earlier))
        self.saved = len(self.archive)
        if self.folder:
            data = data_of(study)
            self.folder.write(data.plant, data.record, study.front)
            _log.debug("Saved %d evaluations in %s", self.saved, self.folder.path)
        return study

    def finish(self, evaluator: Evaluator, chosen: Any) -> Study:
        """`chosen` is the user's own algorithm or sampler, or None."""
        archive, settings = self.archive, self.settings
        self.correct_stored()
        try:
            with stage("Evaluated", "designs") as shown:
                archive.listeners.append(lambda: shown.reach(len(archive) + archive.passed_over, archive.expected))
                if chosen is None:
                    outcome = run_search(evaluator, archive, settings.method, settings.evaluations, settings.seed)
                else:
                    outcome = search_with_own(chosen, evaluator, archive, settings.evaluations, settings.seed)
                archive.announce()
        except (KeyboardInterrupt, InputError):
            if len(archive) > self.saved and not archive.failed.all():
                self.save(None)
            raise
        if archive.failed.all() and not isinstance(archive.error, NoSuchDesign):
            raise archive.error or InputError(self.earlier.first_failure if self.earlier else "Every design failed.")
        study = self.save(outcome)
        if self.folder and (report := self.folder.path / "report.html").exists():
            warnings.warn(f"{report} shows the earlier front. Run `relopt report` again.", stacklevel=3)
        if len((data := data_of(study)).record.front):
            return study
        if archive.failed.all():
            raise InfeasibleError(f"No design can be built. {archive.error}")
        values = archive.values()
        row = int(archive.goals.violation(values).argmin())
        nearest = data.row(archive.designs[row], archive.values(slice(row, row + 1)), "nearest")
        simulated = outcome.estimated or any(method.estimated for method in data.record.methods.values())
        exact = (outcome.complete or bool(outcome.bound)) and not simulated  # a bound never rounds a constraint
        verdict = "No design is feasible" if exact else f"No feasible design was found in {len(archive):,}"
        miss = archive.goals.shortfall(values, row)
        if simulated:
            miss += (
                ", by an approximation"
                if settings.fast
                else f", by simulation to a tolerance of {100 * settings.tolerance:g}%"
            )
        raise InfeasibleError(f"{verdict}. The nearest fails {miss}. Loosen that, or widen the decisions.", nearest)
