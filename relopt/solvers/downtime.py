"""Whose downtime it is, under one definition for every mode and structure.

While the plant is down, imagine the groups that are down then failing one after another. The moment is charged to the
group whose failure would have stopped the plant, averaged over all orders. This is the Shapley (1953) value: the shares
add up to the whole, and depend on when the plant works and not on how its structure is written. A group in series with
the rest gets nearly all of its own down time, and the two groups of a parallel pair get half of theirs each.
"""

from collections.abc import Sequence

import numpy as np

from relopt.model.block_result import BlockResult, Detail
from relopt.numerics.arrays import Array, column_sums
from relopt.numerics.bdd import Structure
from relopt.solvers.blocks import fold

_CELLS = 2_000_000


def independent_shares(
    structure: Structure, ups: Sequence[Array], downs: Sequence[Array], most_down: int
) -> list[Array]:
    """Each group's part of the system's unavailability, where groups are down independently.

    It is the group's own unavailability times its Birnbaum importance, averaged as all unavailabilities grow from zero
    to their size (Owen 1972). That is a polynomial of a degree below `most_down`, so Gauss's rule is exact.
    """
    nodes, weights = np.polynomial.legendre.leggauss(most_down // 2 + 1)
    grown = (nodes[:, None] + 1) / 2
    groups = [
        BlockResult(up + (1 - grown) * down, grown * down, downtime={str(at): down})
        for at, (up, down) in enumerate(zip(ups, downs, strict=True))
    ]
    critical = fold(structure, groups, Detail.DOWNTIME).downtime
    return [column_sums(weights[:, None] / 2 * critical[str(at)]) for at in range(len(groups))]


def shares_of_states(structure: Structure, groups_up: Array) -> Array:
    """For each row of a table of groups that are up, in which the system is down: each group's share."""
    down = ~groups_up
    if structure.series or not len(down):
        return np.asarray(down / down.sum(axis=1, keepdims=True))
    patterns, copies = np.unique(down, axis=0, return_inverse=True)
    pieces = np.array_split(patterns.astype(float), 1 + len(patterns) * structure.size**2 // _CELLS)
    most = int(patterns.sum(axis=1).max(initial=1))
    shares = [
        np.array(independent_shares(structure, list(1 - one.T), list(one.T), most)).T for one in pieces if len(one)
    ]
    return np.asarray(np.vstack(shares)[copies.ravel()])
