"""Limits on the mean time between events that come at a constant rate."""

import math

import scipy

_TAIL = 0.025


def mean_time_limits(total: float, events: float, cut_off: bool) -> tuple[float, float]:
    """Exact 95% chi-square limits (Epstein 1960); `cut_off` if the watch ended at a time rather than at an event."""
    low = total / scipy.special.gammainccinv(events + cut_off, _TAIL)
    return float(low), float(total / scipy.special.gammaincinv(events, _TAIL)) if events else math.inf
