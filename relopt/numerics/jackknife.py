"""The error of any figure that is worked out from simulated totals, by the jackknife (Tukey 1958; Efron 1982).

The figure is worked out for each variant of the totals: all of them; without each replication in turn; and with one
more outage, so that a figure which rests on few outages, or none, still has an error.
"""

import numpy as np
import scipy

from relopt.numerics.arrays import Array

REPLICATIONS = 16
VARIANTS = REPLICATIONS + 2


def variants(totals: Array, unseen: Array) -> Array:
    """A row for each, from a row for each replication. A figure must not change when all totals are scaled."""
    others = 1 - np.eye(len(totals))
    without = (others[:, :, None] * totals).sum(axis=1)  # not by subtraction, which would lose small totals
    return np.vstack([totals.sum(axis=0), without, totals.sum(axis=0) + unseen])


def half_width(figures: Array) -> Array:
    """Of a 95% interval, from a row for each variant."""
    count = len(figures) - 2
    with np.errstate(all="ignore"):
        scale = np.where(np.isfinite(figures[0]) & (figures[0] != 0), abs(figures[0]), 1.0)
        changes = np.where(figures == figures[0], 0.0, (figures - figures[0]) / scale)
        spread = changes[1:-1].std(axis=0) * np.sqrt(count - 1) * scipy.special.stdtrit(count - 1, 0.975)
        return np.asarray(np.nan_to_num(np.hypot(spread, changes[-1]) * scale, nan=np.inf, posinf=np.inf))


def relative_error(figures: Array) -> Array:
    width = half_width(figures)
    with np.errstate(all="ignore"):
        return np.where(width == 0, 0.0, np.where(np.isinf(figures[0]), np.inf, width / abs(figures[0])))


def nudge(variant: int, source: int) -> float:
    """Lets an approximation state its error in the same way: it moves a figure by this share of that error.

    Each of up to eight independent sources of error moves one variant up and the next one down.
    """
    sign = (variant == 2 * source + 1) - (variant == 2 * source + 2)
    return sign / float(half_width(np.array([0.0, 1, -1, *[0] * (REPLICATIONS - 1)]))) if sign else 0.0
