"""Turns an archive into a record: the front in order, and notes on how far it can be trusted."""

import numpy as np

from relopt.model.measures import EXPENSES
from relopt.numerics.arrays import Array
from relopt.search.archive import Archive
from relopt.search.methods import Outcome
from relopt.solvers.user_function import EvaluatorFailure
from relopt.study.record import Record, Settings


def summarise(archive: Archive, settings: Settings, outcome: Outcome | None, earlier: Record | None) -> Record:
    """Without an `outcome` the record is a checkpoint. `earlier` is the record that this run resumed."""
    plant = archive.goals.plant
    methods = dict(archive.methods)
    for name, method in earlier.methods.items() if earlier else ():
        methods[name] = method if method.approximate else methods.get(name, method)
    failed = int(archive.failed.sum())
    failure = (earlier.first_failure if earlier else "") or str(archive.error or "")
    notes = [outcome.summary if outcome else "The run was stopped; this is the front so far."]
    exact = bool(outcome and outcome.complete)
    if failed:
        notes.append(f"{failed:,} of {len(archive):,} designs failed and were left out. The first: {failure}")
    # A design that the user's evaluator could not judge might have been on the front.
    evaluator_failed = isinstance(archive.error, EvaluatorFailure) or bool(earlier and earlier.evaluator_failed)
    exact &= not evaluator_failed
    for text in dict.fromkeys(str(method) for method in methods.values() if method.approximate):
        notes.append(f"The measures are {text}. Check a pick with `relopt simulate`.")
        exact = False
    front = _in_order(archive)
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
        exact=exact,
        notes=notes,
        first_failure=failure,
        evaluator_failed=evaluator_failed,
        passed_over=archive.passed_over,
    )


def _in_order(archive: Archive) -> Array:
    """The front's rows, cheapest first, or from the worst of the first objective to its best."""
    goals = archive.goals
    rows = goals.front(archive.values())
    scores = goals.scores(archive.values(rows))
    money = [at for at, name in enumerate(goals.objectives) if name in EXPENSES]
    return rows[np.lexsort([*scores.T[::-1], scores[:, money[0]] if money else -scores[:, 0]])]
