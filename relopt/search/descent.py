"""Improves one objective by changing many groups at once, each in the way that helps most on its own.

A plant's total cost nearly separates, even with shared crews. So one batch tries every change of one group, and a
second takes the best few of them together, then the best half, and then all.
"""

import numpy as np

from relopt.numerics.arrays import Array
from relopt.search.archive import Archive
from relopt.search.operators import Operators

_MOST_OPTIONS = 2_000  # of a group, for trying them all
_ROUNDS = 4  # that the budget should last for


def descend(operators: Operators, archive: Archive) -> None:
    """From the best design of the archive, until no change helps."""
    before = -1
    while before != (row := best_row(archive)):
        before, design = row, archive.designs[row].copy()
        changed, scopes = _changes(operators, design, (archive.budget - len(archive)) / _ROUNDS)
        if not len(changed):
            return
        values = archive.values(archive.evaluate(np.vstack([design, changed])))
        ranking = archive.goals.ranking(values)
        better = ranking[: np.flatnonzero(ranking == 0)[0]] - 1
        better = better[np.sort(np.unique(scopes[better], return_index=True)[1])]  # the best of each group
        if len(better) > 1:
            together = []
            for count in np.unique(np.geomspace(2, len(better), 12).round().astype(int)):
                together.append(design.copy())
                for one in better[:count]:
                    np.copyto(together[-1], changed[one], where=changed[one] != design)
            fits = operators.limits.violation(np.array(together)) == 0
            archive.evaluate(np.array(together)[fits])


def best_row(archive: Archive) -> int:
    return int(archive.goals.ranking(archive.values())[0])


def _changes(operators: Operators, design: Array, most: float) -> tuple[Array, Array]:
    """Designs that differ in one scope, and its number: in any way if `most` allows, and else by one level."""
    space, changed = operators.space, []
    sizes = [space.count(scope) for scope in space.scopes]
    whole = sum(size for size in sizes if size <= _MOST_OPTIONS) <= most
    genes = space.to_genes(design[None])[0]
    for number, (scope, size) in enumerate(zip(space.scopes, sizes, strict=True)):
        if 1 < size <= _MOST_OPTIONS:
            options = space.options(scope)
            steps = abs(space.options_as_genes(scope.genes, options) - genes[scope.genes]).sum(axis=1)
            for option in options[(steps > 0) & (whole | (steps <= 1 + bool(scope.counts)))]:
                changed.append((number, design.copy()))
                changed[-1][1][scope.genes] = option
    designs = np.array([one for _, one in changed]).reshape(len(changed), len(design))
    limits = operators.limits
    fits = limits.violation(designs) <= limits.violation(design[None])
    return designs[fits], np.array([number for number, _ in changed], dtype=int)[fits]
