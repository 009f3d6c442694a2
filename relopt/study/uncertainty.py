"""What uncertain inputs do to the designs of a front."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from relopt.model.designs import by_column
from relopt.model.inputs import Input
from relopt.numerics.arrays import Array, Columns
from relopt.search.goals import Goals
from relopt.solvers.evaluator import Evaluator

SAMPLES = 1024
_ROWS = 200_000


def _draw(entry: Input, scores: Array) -> Array:
    """The value is the median and the interval's ends are its quantiles, on a log scale (log-odds for shares)."""
    interval = entry.uncertainty
    assert interval
    to_scale, back = (scipy.special.logit, scipy.special.expit) if entry.kind.high == 1 else (np.log, np.exp)
    low, middle, high = to_scale([interval.low, interval.value, interval.high])
    reach = scores / scipy.special.ndtri((1 + interval.confidence) / 2)
    values = back(middle + reach * np.where(scores < 0, middle - low, high - middle))
    return np.clip(values, entry.kind.low, entry.kind.high)


def sampled(evaluator: Evaluator, designs: Array, names: Sequence[str]) -> Columns:
    """Each design's measures under each draw in turn. All designs face the same draws."""
    plant = evaluator.plant
    if not plant.uncertain:
        fix = "Give a rate an interval, such as mtbf: {value: 200, low: 150, high: 280}."
        raise plant.place.error("no input is uncertain", fix)
    points = scipy.stats.qmc.Sobol(len(plant.uncertain), seed=0).random(SAMPLES)
    scores = scipy.special.ndtri(np.clip(points, 1e-9, 1 - 1e-9))
    draws = {
        entry.column: np.tile(_draw(entry, own), len(designs))
        for entry, own in zip(plant.uncertain, scores.T, strict=True)
    }
    columns = by_column(plant, np.repeat(designs, SAMPLES, axis=0)) | draws
    return replace(evaluator, revised=tuple(draws)).strictly(columns, len(designs) * SAMPLES, names).values


def bands(evaluator: Evaluator, designs: Array, wanted: Goals, names: Sequence[str]) -> pd.DataFrame:
    """A 95% band of each measure, and the chance of meeting `wanted`."""
    parts = []
    for some in np.array_split(designs, 1 + len(designs) * SAMPLES // _ROWS):
        values, part = sampled(evaluator, some, list(dict.fromkeys([*names, *wanted.names]))), {}
        for name in names:
            table = values[name].reshape(-1, SAMPLES)
            part[f"{name}_low"], part[f"{name}_high"] = np.quantile(table, [0.025, 0.975], axis=1, method="nearest")
        if wanted.constraints:
            part["chance"] = (wanted.violation(values) == 0).reshape(-1, SAMPLES).mean(axis=1)
        parts.append(pd.DataFrame(part))
    frame = pd.concat(parts, ignore_index=True)
    frame.attrs["method"] = dict.fromkeys(frame, f"simulated: {SAMPLES} quasi-random draws of independent inputs")
    return frame
