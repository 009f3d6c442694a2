"""Whether failures come faster or slower as time goes on: the Crow-AMSAA model (Crow 1974).

If every repair made an item new they would do neither. In the model, failures up to a running time t number
(t / scale) ** shape on average, as they do for a Weibull life whose repairs leave the age as it was.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from relopt.fitting.choice import FEWEST
from relopt.fitting.durations import Durations
from relopt.fitting.estimates import ParameterEstimate

_LEVEL = 0.02  # a log has many groups to test


@dataclass(frozen=True)
class Trend:
    shape: ParameterEstimate
    scale: float  # hours
    events: int

    @property
    def caution(self) -> str:
        found = f"(Crow-AMSAA shape {self.shape.value:.3g})"
        if self.shape.value < 1:
            return f"Failures come ever more slowly {found}, so today's rate is lower: fit later times with --start"
        return (
            f"Failures come ever faster {found}, so repairs do not make an item new and the fitted life flatters it. "
            "If it was new when the window began, use after_repair: old with a Weibull life of that shape and a scale "
            f"of {self.scale:.4g} hours, and an overhaul under preventive"
        )


def find_trend(items: list[Durations]) -> Trend | None:
    """None unless chance is an unlikely cause. Each stretch may have a rate of its own."""
    every = [stretch for item in items for stretch in item.stretches if stretch[-1] > 0]
    stretches = [np.array(stretch) for stretch in every if len(stretch) > 1]
    logs = np.concatenate([[], *(np.log(stretch[-1] / stretch[:-1]) for stretch in stretches)])
    free = int((logs > 1e-12).sum())  # a failure that ends its stretch says nothing of the trend
    if free < FEWEST:
        return None
    # Failures in bursts vary more than the model allows, which must not pass for a trend (Lewis and Robinson 1974).
    gaps = [np.diff(stretch[:-1], prepend=0) for stretch in stretches if len(stretch) > 2]
    steps = np.concatenate([[], *(np.diff(own) / own.mean() for own in gaps)])
    count = free / max(float(np.mean(steps**2)) / 2 if len(steps) else 1, 1)
    by_chance, interval = (stats.gamma.ppf([share / 2, 1 - share / 2], count) / count for share in (_LEVEL, 0.05))
    if by_chance[0] <= logs.sum() / free <= by_chance[1]:
        return None
    shape = len(logs) / logs.sum()
    exposure = special.logsumexp([shape * math.log(stretch[-1]) for stretch in every])
    scale = math.exp(min((exposure - math.log(len(logs))) / shape, 700))
    return Trend(ParameterEstimate(float(shape), *map(float, interval * free / logs.sum())), scale, len(logs))
