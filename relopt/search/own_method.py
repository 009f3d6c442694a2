"""Runs a pymoo algorithm or an optuna sampler of the user's own choosing, with relopt's archive and budget."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from relopt.errors import InputError, in_brief, plural, quote
from relopt.numerics.arrays import Array
from relopt.search.archive import Archive, BudgetSpent
from relopt.search.effort import affordable
from relopt.search.goals import WORST
from relopt.search.limits import Limits
from relopt.search.methods import Outcome
from relopt.search.space import Space
from relopt.solvers.evaluator import Evaluator

_STALE = 200  # batches in a row with nothing new, after which a method is taken to have converged
_BEYOND_LIMITS = 1e5  # worse than any violation of a design that was evaluated
_BUDGETS = {"pymoo": 20_000, "breeding": 3_000, "optuna": 300}  # as for the named methods


def name_of(method: Any) -> str:
    """Such as "pymoo:SMSEMOA", which is what a study stores."""
    bases = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(method).__mro__}
    for library, base in (("pymoo", "Algorithm"), ("optuna", "BaseSampler")):
        if (library, base) in bases:
            return f"{library}:{type(method).__name__}"
    fix = "Give the name of one, a pymoo algorithm such as NSGA2(), or an optuna sampler such as TPESampler()."
    raise InputError(f"{quote(getattr(method, '__name__', method))} is not a method. {fix}")


class _Judge:
    """Scores designs through the archive. One that breaks a limit is turned down without being evaluated."""

    def __init__(self, evaluator: Evaluator, archive: Archive) -> None:
        self.archive, self.space, self.limits = archive, Space(evaluator.plant), Limits(evaluator)
        self.seen: set[int] = set()  # in this run; a resumed one meets the stored designs again
        self.stale, self.nearest = 0, (np.inf, np.empty((0, archive.width)))

    def __call__(self, designs: Array) -> tuple[Array, Array]:
        """Scores, and how far each design is from meeting the constraints."""
        goals, over = self.archive.goals, self.limits.violation(designs)
        if over.min() < self.nearest[0]:
            self.nearest = over.min(), designs[[over.argmin()]]
        scores, violation = np.full((len(designs), len(goals.objectives)), WORST), _BEYOND_LIMITS + over
        known = len(self.seen)
        if (fits := over == 0).any():
            rows = self.archive.evaluate(designs[fits])
            values = self.archive.values(rows)
            scores[fits], violation[fits] = goals.scores(values), goals.violation(values)
            self.seen.update(rows.tolist())
        self.stale = 0 if len(self.seen) > known else self.stale + 1
        if self.stale >= _STALE or len(self.seen) >= min(self.archive.budget, self.space.size):
            raise BudgetSpent
        return scores, violation


def search_with_own(method: Any, evaluator: Evaluator, archive: Archive, evaluations: int | None, seed: int) -> Outcome:
    name, judge = name_of(method), _Judge(evaluator, archive)
    library, _, short = name.partition(":")
    breeds = any(kind.__name__ == "BaseGASampler" for kind in type(method).__mro__)
    budget = evaluations or affordable(evaluator, judge.space, _BUDGETS["breeding" if breeds else library])
    archive.budget = archive.expected = budget
    try:
        with suppress(BudgetSpent):
            (_run_pymoo if library == "pymoo" else _run_optuna)(method, judge, seed)
    except (InputError, OSError):
        raise
    except Exception as error:
        goals = plural(len(archive.goals.objectives), "objective") + " and constraints" * bool(
            archive.goals.constraints
        )
        raise InputError(
            f"{library}'s {short} failed ({in_brief(error)}). Choose a method that can take {goals}."
        ) from error
    if not len(archive):
        archive.evaluate(judge.nearest[1])
    if len(archive) >= judge.space.size:
        return Outcome(name, True, f"Searched with {library}'s {short}, which met every design.")
    early = f" It found no new design after {len(archive):,}." * (len(archive) < budget)
    return Outcome(name, False, f"Searched with {library}'s {short}.{early}")


def _run_pymoo(algorithm: Any, judge: _Judge, seed: int) -> None:
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination
    from pymoo.optimize import minimize

    space, goals = judge.space, judge.archive.goals

    class Judged(Problem):
        def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"], violation = judge(space.from_unit_cube(X))
            if goals.constraints:  # some algorithms take none
                out["G"] = violation[:, None]

    sizes = {
        "n_var": len(space.decisions),
        "n_obj": len(goals.objectives),
        "n_ieq_constr": int(bool(goals.constraints)),
    }
    if not space.decisions:
        judge(np.empty((1, 0)))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        minimize(Judged(xl=0.0, xu=1.0, **sizes), algorithm, NoTermination(), seed=seed)


def _run_optuna(sampler: Any, judge: _Judge, seed: int) -> None:
    """The sampler has its own seed."""
    import optuna

    from relopt.search.optuna_objective import suggest_design, trial_distributions
    from relopt.search.with_optuna import quietly

    distributions = trial_distributions(judge.space.plant)

    def objective(trial: optuna.Trial) -> list[float]:
        scores, violation = judge(suggest_design(trial, judge.space, distributions))
        trial.set_constraint("violation", float(violation[0]))
        return list(scores[0].tolist())

    with quietly():
        directions: list[Any] = ["minimize"] * len(judge.archive.goals.objectives)
        optuna.create_study(sampler=sampler, directions=directions).optimize(objective)
