"""The best designs under other goals than a study's own, for a recommendation."""

from contextlib import suppress

import numpy as np

from relopt.numerics.arrays import Array
from relopt.search.archive import Archive, BudgetSpent
from relopt.search.descent import best_row, descend
from relopt.search.effort import simulated_options
from relopt.search.exact.front import evaluate_candidates, list_candidates
from relopt.search.exact.merge import Effort, TooLarge
from relopt.search.goals import Goals
from relopt.search.limits import Limits
from relopt.search.methods import finest_grid, search_with
from relopt.search.operators import Operators
from relopt.search.polish import polish_around_best
from relopt.search.space import Space
from relopt.solvers.evaluator import Evaluator

_MERGE = (200_000, 1e8)  # partial designs and candidates: a few seconds


def new_archive(evaluator: Evaluator) -> Archive:
    goals = Goals.of(evaluator.plant)
    return Archive(goals, lambda designs: evaluator.of_designs(designs, goals.names))


def proved_front(evaluator: Evaluator, most: int) -> tuple[Array, bool] | None:
    """The front's designs and whether they are all of it; None if neither a merge nor `most` evaluations find it."""
    space, archive = Space(evaluator.plant), new_archive(evaluator)
    try:
        if space.continuous.any():
            candidates = finest_grid(evaluator, space, None)[1]
        else:
            candidates = list_candidates(evaluator, space, most, Effort(*_MERGE))
    except TooLarge:
        return None
    thinned = evaluate_candidates(candidates, archive)
    rows = np.append(archive.goals.front(archive.values()), best_row(archive))
    return archive.designs[rows], not thinned and not candidates.bound and not space.continuous.any()


def improved(evaluator: Evaluator, starts: Array, budget: int, seed: int, search: bool) -> Array:
    """Designs met on the way from `starts` to a better value of the one objective."""
    archive = new_archive(evaluator)
    operators = Operators(Space(evaluator.plant), Limits(evaluator))
    archive.evaluate(starts)
    archive.budget = len(archive) + budget
    with suppress(BudgetSpent):
        if search:
            descend(operators, archive)
            if not evaluator.is_fast or operators.space.continuous.any() or archive.goals.constraints:
                search_with("nsga2", operators, archive, seed, (len(archive) + int(archive.budget)) // 2)
                descend(operators, archive)
        if operators.space.continuous.any() and not simulated_options(evaluator, operators.space):
            polish_around_best(operators, archive, np.arange(len(archive)))
    return archive.designs
