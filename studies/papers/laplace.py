"""Turns the Laplace transforms in which three of the papers state their results into curves."""

from collections.abc import Callable

import numpy as np
from comparison import Array
from numpy.typing import NDArray

Complex = NDArray[np.complex128]
Transform = Callable[[Complex], Complex]

# More nodes lose more to rounding than they gain; these give about twelve digits.
_NODES = 22
# Stands in for t = 0, where the contour is undefined.
_START = 1e-14


def invert(transform: Transform, times: Array) -> Array:
    """The fixed Talbot method, which suits these transforms because their poles lie near the negative real axis."""
    angle = np.arange(1, _NODES) * np.pi / _NODES
    cotangent = 1 / np.tan(angle)
    contour = 0.4 * _NODES * np.r_[1, angle * (cotangent + 1j)]
    weights = np.r_[0.5, 1 + 1j * (angle + (angle * cotangent - 1) * cotangent)] * np.exp(contour)
    at = np.maximum(times, _START)
    return 0.4 / at * (transform(contour / at[:, None]) @ weights).real


def integrate(transform: Transform, times: Array) -> Array:
    """The integral of the curve from zero to each time."""
    return invert(lambda s: transform(s) / s, times)
