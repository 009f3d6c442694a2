"""Dominance, knees and hypervolume, on finite scores where less is better."""

import moocore
import numpy as np

from relopt.numerics.arrays import TIE, Array

REFERENCE = 1.1


def tie_ranks(scores: Array, floors: Array | float = 0.0) -> Array:
    """Each column as ranks, in which values that differ only by rounding are equal.

    A gap is judged against the larger of the value and its column's floor.
    """
    ranks = np.empty(scores.shape)
    for column, floor in enumerate(np.broadcast_to(floors, scores.shape[1])):
        order = np.argsort(scores[:, column])
        values = scores[order, column]
        apart = np.diff(values, prepend=values[:1]) > TIE * np.maximum(abs(values), floor)
        ranks[order, column] = np.cumsum(apart)
    return ranks


def non_dominated(scores: Array) -> Array:
    """The numbers of the rows that no other dominates; of equal rows, the first."""
    if not scores.shape[1] or len(scores) < 2:
        return np.arange(min(len(scores), 1))
    if scores.shape[1] == 1:
        return scores.argmin(axis=0)
    rows = np.flatnonzero(moocore.is_nondominated(scores, keep_weakly=True))
    if np.diff(np.sort(scores[rows, 0])).all():
        return rows
    order = rows[np.lexsort(scores[rows].T)]
    return np.sort(order[np.append(True, (scores[order[1:]] != scores[order[:-1]]).any(axis=1))])


def front_rows(scores: Array, floors: Array | float = 0.0) -> Array:
    """As `non_dominated`, but ties do not turn on rounding."""
    return non_dominated(tie_ranks(scores, floors))


def scaled(scores: Array, front: Array) -> Array:
    """Scores with 0 at the front's best and 1 at its worst."""
    best, width = front.min(axis=0), np.ptp(front, axis=0)
    return (scores - best) / np.where(width > 0, width, np.maximum(abs(best), 1))


def compromise(front: Array, weights: Array | float = 1.0) -> int:
    """The row nearest to the ideal point (Zeleny 1973)."""
    return int(np.argmin(((scaled(front, front) * weights) ** 2).sum(axis=1)))


def knee(front: Array) -> int:
    """The row that bulges furthest towards the ideal (Das 1999); the compromise if an end would win."""
    shares = scaled(front, front)
    row = int(np.argmin(shares.sum(axis=1)))
    return compromise(front) if (shares[row] == 1).any() else row


def hypervolume(scores: Array, front: Array) -> float:
    """The volume that `scores` dominate, on the scale of `front`, up to the reference point 1.1."""
    points = scaled(scores, front)
    points = points[(points < REFERENCE).all(axis=1)]
    reference = np.full(front.shape[1], REFERENCE)
    if not len(points) or points.shape[1] == 1:
        return float(REFERENCE - points.min(initial=REFERENCE))
    if points.shape[1] > 4:  # the exact volume takes exponential time
        return float(moocore.hv_approx(points, ref=reference, nsamples=4096))
    return float(moocore.hypervolume(points, ref=reference))


def best_first(scores: Array, violation: Array) -> Array:
    """Row numbers by feasibility, then by front, then by the room around them (Deb et al. 2002)."""
    rank = scores[:, 0].copy()
    room = np.zeros(len(scores))
    feasible = violation <= 0
    if scores.shape[1] > 1 and feasible.any():
        rank[feasible] = moocore.pareto_rank(scores[feasible])
        for column in scaled(scores, scores[feasible]).T:
            order = np.lexsort((column, rank, violation))
            gaps = np.where(np.diff(rank[order]) == 0, np.diff(column[order]), np.inf)
            room[order] += np.append(gaps, np.inf) + np.append(np.inf, gaps)
    return np.lexsort((-room, rank, violation))
