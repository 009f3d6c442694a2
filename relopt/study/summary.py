"""Turns an archive into a record: the front in order, and notes on how far it can be trusted."""

from dataclasses import replace

import numpy as np

from relopt.model.cautions import missed_tolerance
from relopt.model.measures import EXPENSES
from relopt.model.method import Certainty, Method
from relopt.model.wording import plus_minus
from relopt.numerics.arrays import Array
from relopt.search.archive import Archive
from relopt.search.methods import Outcome
from relopt.solvers.evaluator import Evaluator
from relopt.solvers.user_function import EvaluatorFailure
from relopt.study.record import Record, Settings

_MOST_JUDGED = 20_000  # designs of a front whose errors are worked out


def summarise(
    archive: Archive, evaluator: Evaluator, settings: Settings, outcome: Outcome | None, earlier: Record | None
) -> Record:
    """Without an `outcome` the record is a checkpoint. `earlier` is the record that this run resumed."""
    plant = archive.goals.plant
    methods = dict(archive.methods)
    for name, method in earlier.methods.items() if earlier else ():
        methods[name] = method if method.estimated else methods.get(name, method)
    failed = int(archive.failed.sum())
    failure = (earlier.first_failure if earlier else "") or str(archive.error or "")
    notes = [outcome.summary if outcome else "The run was stopped; this is the front so far."]
    complete = bool(outcome and outcome.complete)
    if failed:
        notes.append(f"{failed:,} of {len(archive):,} designs failed and were left out. The first: {failure}")
    # A design that the user's evaluator could not judge might have been on the front.
    evaluator_failed = isinstance(archive.error, EvaluatorFailure) or bool(earlier and earlier.evaluator_failed)
    complete &= not evaluator_failed
    front = _in_order(archive)
    methods |= _with_errors(evaluator, archive.designs[front], methods)
    errors = [
        f"{name} {plus_minus(method.error)}" for name, method in methods.items() if method.estimated and method.error
    ]
    if estimated := bool(outcome and outcome.estimated) or any(method.estimated for method in methods.values()):
        stated = f" The largest errors on the front: {', '.join(errors)}." if errors else ""
        approximated = any(method.certainty is Certainty.APPROXIMATE for method in methods.values())
        how = "approximated" if approximated else "simulated"
        notes.append(f"Some designs were {how}, so one within their error of the front may belong on it.{stated}")
        missed = missed_tolerance(methods, settings.tolerance)
        if settings.fast and any(method.error_that_matters > settings.tolerance for method in methods.values()):
            missed = [
                f"The search took the fast route, which misses the tolerance of {100 * settings.tolerance:g}% on "
                "some designs. A recommendation and a plan are worked out to it."
            ]
        notes += missed
    for number, column in enumerate(plant.decisions):
        if column.endswith(".preventive.interval") and len(front) and np.isinf(archive.designs[front, number]).all():
            notes.append(f"{column.removesuffix('.preventive.interval')}: servicing does not pay, so run to failure.")
    return Record(
        settings=settings,
        measures=archive.goals.names,
        table=archive.table,
        front=front,
        methods=methods,
        method=outcome.method if outcome else settings.method,
        finished=outcome is not None,
        exact=complete and not estimated,
        complete=complete,
        bound=outcome.bound if outcome and not estimated and not evaluator_failed else None,
        notes=notes,
        first_failure=failure,
        evaluator_failed=evaluator_failed,
        passed_over=archive.passed_over,
    )


def _with_errors(evaluator: Evaluator, front: Array, methods: dict[str, Method]) -> dict[str, Method]:
    """A search leaves out the errors, unless it has a user's evaluator, which must not be called again."""
    names = [name for name, method in methods.items() if method.estimated]
    if not names or evaluator.function:
        return {}
    found = evaluator.within(with_errors=True).of_designs(front[:: 1 + len(front) // _MOST_JUDGED], names)
    return {
        name: replace(own, certainty=methods[name].certainty, routes=methods[name].routes)
        for name, own in found.methods.items()
    }


def _in_order(archive: Archive) -> Array:
    """The front's rows, cheapest first, or from the worst of the first objective to its best."""
    goals = archive.goals
    rows = goals.front(archive.values())
    scores = goals.scores(archive.values(rows))
    money = [at for at, name in enumerate(goals.objectives) if name in EXPENSES]
    return rows[np.lexsort([*scores.T[::-1], scores[:, money[0]] if money else -scores[:, 0]])]
