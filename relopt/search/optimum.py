"""The best designs under other goals than a study's own, for a recommendation."""

from contextlib import suppress

import numpy as np

from relopt.numerics.arrays import Array
from relopt.search.archive import Archive, BudgetSpent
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
_MOST_OPTIONS = 2_000  # of a group, for trying them all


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
    rows = np.append(archive.goals.front(archive.values()), _best_row(archive))
    return archive.designs[rows], not thinned and not space.continuous.any()


def improved(evaluator: Evaluator, starts: Array, budget: int, seed: int, search: bool) -> Array:
    """Designs met on the way from `starts` to a better value of the one objective."""
    archive = new_archive(evaluator)
    operators = Operators(Space(evaluator.plant), Limits(evaluator))
    archive.evaluate(starts)
    archive.budget = len(archive) + budget
    with suppress(BudgetSpent):
        if search:
            _descend(operators.space, archive)
            search_with("nsga2", operators, archive, seed, (len(archive) + int(archive.budget)) // 2)
            _descend(operators.space, archive)
        if operators.space.continuous.any() and not simulated_options(evaluator, operators.space):
            polish_around_best(operators, archive, np.arange(len(archive)))
    return archive.designs


def _best_row(archive: Archive) -> int:
    values = archive.values()
    return int(np.lexsort((archive.goals.scores(values)[:, 0], archive.goals.violation(values)))[0])


def _descend(space: Space, archive: Archive) -> None:
    """Coordinate descent over whole groups. Total cost nearly separates, so this alone comes close."""
    tables = [(scope, space.options(scope)) for scope in space.scopes if 1 < space.count(scope) <= _MOST_OPTIONS]
    before = -1
    while before != _best_row(archive):
        before = _best_row(archive)
        for scope, options in tables:
            designs = np.tile(archive.designs[_best_row(archive)], (len(options), 1))
            designs[:, scope.genes] = options
            archive.evaluate(designs)
