"""The search methods by name, and how `auto` chooses among them."""

import logging
import math
import pkgutil
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from relopt.errors import ChainTooLarge
from relopt.model import wording
from relopt.search.archive import Archive, BudgetSpent
from relopt.search.effort import affordable, is_approximated, seconds_per_design, simulated_options
from relopt.search.exact.front import Candidates, evaluate_candidates, largest_front, list_candidates
from relopt.search.exact.merge import Effort, TooLarge
from relopt.search.generations import run_generations
from relopt.search.limits import Limits
from relopt.search.local_search import iterated_local_search, suits_local_search
from relopt.search.operators import Operators
from relopt.search.polish import polish_around_best
from relopt.search.relaxation import relax
from relopt.search.space import Space
from relopt.solvers.evaluator import Evaluator


@dataclass(frozen=True)
class SearchMethod:
    budget: int  # distinct designs, by default
    search: str = ""  # "module:class" of an ask-and-tell search, imported when it runs; none for a proof
    listing_seconds: float = 0  # estimated work up to which listing every design is worth it


METHODS = {
    "auto": SearchMethod(20_000, listing_seconds=30),
    "exact": SearchMethod(20_000, listing_seconds=600),
    "nsga2": SearchMethod(20_000, "relopt.search.with_pymoo:Nsga2"),
    "nsga3": SearchMethod(20_000, "relopt.search.with_pymoo:Nsga3"),
    "tpe": SearchMethod(300, "relopt.search.with_optuna:Tpe"),
    "optuna-nsga2": SearchMethod(3_000, "relopt.search.with_optuna:OptunaNsga2"),
    "random": SearchMethod(20_000, "relopt.search.generations:RandomSearch"),
}
_log = logging.getLogger(__name__)
_MOST_LISTED, _PARTIALS = 5_000_000, 1_500_000
_SLOW_SECONDS = 60  # of a search by exact answers
_GRIDS = (5, 9, 17, 33, 65, 129)
_SIMULATED_GRID, _FINEST_SIMULATED = 600, 33  # options to simulate, and values of one decision


@dataclass(frozen=True)
class Outcome:
    method: str  # the one that ran
    complete: bool  # whether the front is proved complete
    summary: str
    estimated: bool = False  # whether options were dropped on values that are not exact
    bound: float | None = None  # of a front that is not complete, if one is proved

    def followed_by(self, caveat: str) -> "Outcome":
        return replace(self, complete=False, bound=None, summary=f"{self.summary} {caveat}")


def needs_fast_route(evaluator: Evaluator, method: str, evaluations: int | None) -> bool:
    """Whether exact or simulated answers would take too long, where decomposition is at hand."""
    if method == "exact" or evaluator.function:
        return False
    space, names = Space(evaluator.plant), list(evaluator.plant.goal_names)
    if not is_approximated(evaluator.fast(), space, names):
        return False
    designs = min(space.size, evaluations or METHODS.get(method, METHODS["auto"]).budget)
    return designs * seconds_per_design(evaluator.by_simulation(), space, names) > _SLOW_SECONDS


def run_search(evaluator: Evaluator, archive: Archive, method: str, evaluations: int | None, seed: int) -> Outcome:
    space = Space(evaluator.plant)
    operators = Operators(space, Limits(evaluator))
    simulated = simulated_options(evaluator, space) > 0
    budget = evaluations or affordable(evaluator, space, METHODS[method].budget)
    if method not in ("auto", "exact"):
        if space.size > budget:
            return search_with(
                method, operators if method == "random" else _informed(operators, seed), archive, seed, budget
            )
        summary = f"All {space.size:,} designs fit in the budget, so each was evaluated"
        summary += " unless it broke a limit." if operators.limits else "."
        return _list(Candidates(space, False, None, operators.limits), archive, Outcome(method, True, summary))
    # Slopes from small steps would show only the noise of a simulation.
    polishes = len(evaluator.plant.objectives) == 1 and bool(space.continuous.any()) and not simulated
    most = budget
    budget = evaluations or (2 * budget if polishes else budget)
    try:
        outcome = _prove(evaluator, space, archive, method, evaluations, most)
        searched = 1  # with one objective, a merge keeps just its best design
    except ChainTooLarge as error:
        if method != "exact":
            raise
        raise error.place.error(error.cause, "Use the method auto, which approximates it.", ChainTooLarge) from None
    except TooLarge as reason:
        if method == "exact":
            cause = f"the exact method cannot prove this front: {reason}"
            raise evaluator.plant.place.error(cause, "Use the method auto, or nsga2.") from None
        _log.info("No proof is in reach: %s", reason)
        chosen = "nsga3" if len(evaluator.plant.objectives) > 3 else "nsga2"
        outcome = Outcome(chosen, False, f"Searched with {chosen}, because no proof was in reach: {reason}.")
        searches_locally = not polishes and suits_local_search(evaluator, space)
        searched = max(1, budget // 2) if polishes or searches_locally else budget
        archive.expected = budget
        search_with(chosen, _informed(operators, seed), archive, seed, searched)
        if searches_locally:
            archive.budget = archive.expected = evaluations or 3 * budget
            with suppress(BudgetSpent):
                iterated_local_search(evaluator, space, archive, np.arange(min(searched, len(archive))), seed)
            return outcome.followed_by("Pairs of groups were then re-optimised from many starts.")
    if not polishes or method == "exact":
        return outcome
    archive.budget = archive.expected = budget
    with suppress(BudgetSpent):
        polish_around_best(operators, archive, np.arange(min(searched, len(archive))))
    return outcome.followed_by("The continuous decisions were then polished by SLSQP.")


def _informed(operators: Operators, seed: int) -> Operators:
    return Operators(operators.space, operators.limits, relax(operators.limits.evaluator, operators.space, seed))


def search_with(method: str, operators: Operators, archive: Archive, seed: int, budget: int) -> Outcome:
    _log.info("Searching with %s, for up to %d evaluations", method, budget)
    archive.expected = budget
    run_generations(pkgutil.resolve_name(METHODS[method].search)(operators), operators, archive, seed, budget)
    return Outcome(method, False, f"Searched with {method}.")


def _prove(
    evaluator: Evaluator, space: Space, archive: Archive, method: str, evaluations: int | None, most: int
) -> Outcome:
    if space.continuous.any():
        points, candidates = finest_grid(evaluator, space, evaluations if method == "auto" else None)
        ranges = [one.column for one in space.decisions if one.levels is None]
        named = ", ".join(ranges) if len(ranges) <= 4 else f"each of {len(ranges)} continuous decisions"
        summary = (
            f"Merged group by group on a grid of {points} values, 1/{points - 1} of the range apart, for {named}. "
            "The front is complete on that grid only."
        )
        return _list(candidates, archive, Outcome("exact", False, summary))
    if not evaluator.function and not (evaluations and method == "auto") and space.size > most:
        listable = METHODS[method].listing_seconds / seconds_per_design(evaluator, space, archive.goals.names)
        most = max(most, int(min(listable, _MOST_LISTED)))
    partials, objectives = _PARTIALS, len(archive.goals.objectives)
    if objectives > 2 or (objectives > 1 and len(space.plant.groups) > 50):
        partials = 4 * largest_front(archive.width)  # a front far larger than that would only be thinned afterwards
    candidates = list_candidates(evaluator, space, most, Effort(partials, 1e9, bounded=1e9))
    if method == "auto" and evaluations and len(candidates) > evaluations:
        raise TooLarge(f"it would take {len(candidates):,} evaluations, more than the budget")
    summary = f"All {len(candidates):,} designs that could be on the front were evaluated."
    if candidates.merged:
        summary = "The groups separate, so their options were merged group by group."
    return _list(candidates, archive, Outcome("exact", True, summary))


def _list(candidates: Candidates, archive: Archive, outcome: Outcome) -> Outcome:
    outcome, thinned = replace(outcome, estimated=candidates.estimated), evaluate_candidates(candidates, archive)
    if not (bound := thinned + candidates.bound + thinned * candidates.bound):
        return outcome
    caveat = (
        f"The complete front is too large, so this is a compact one: every design is within "
        f"{wording.rounded_up(bound)} of one "
        "on it, in every objective (availability and reliability by their complements)."
    )
    return replace(outcome.followed_by(caveat), bound=bound if outcome.complete else None)


def finest_grid(evaluator: Evaluator, space: Space, most: int | None) -> tuple[int, Candidates]:
    found = None
    for points in _GRIDS:
        simulated = simulated_options(evaluator, space.on_grid(points))
        if found and simulated and (simulated > _SIMULATED_GRID or points > _FINEST_SIMULATED):
            break
        try:
            candidates = list_candidates(evaluator, space.on_grid(points), 0, Effort(100_000, 2e7), merge_only=True)
            if len(candidates) > (most or math.inf):
                raise TooLarge("even a coarse grid exceeds the budget")
        except TooLarge as reason:
            if found is None:
                raise TooLarge(f"there are continuous decisions, and {reason}") from None
            break
        found = points, candidates
        if len(candidates) > 3_000:
            break
    assert found
    return found
