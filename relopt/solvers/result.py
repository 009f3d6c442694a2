"""The measures of a batch of designs, and how each was obtained."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from relopt.errors import InputError
from relopt.model.method import Method, add_methods, as_attrs
from relopt.numerics.arrays import Array, Columns, gather
from relopt.solvers.choice import Solution


@dataclass
class Result:
    """A design that has no answer has NaN in all its measures."""

    size: int
    values: Columns
    methods: dict[str, Method] = field(default_factory=dict)
    error: InputError | None = None  # why the first such design has none
    long_run: Solution | None = None  # only from `Evaluator.examine`

    def checked(self) -> "Result":
        """Raises if any design has no answer."""
        if self.error:
            raise self.error
        return self


def merge(size: int, parts: Sequence[tuple[Array | slice, Result]]) -> Result:
    merged = Result(size, gather(size, [(rows, part.values) for rows, part in parts]) if parts else {})
    for _, part in parts:
        add_methods(merged.methods, part.methods)
        merged.error = merged.error or part.error
    return merged


def to_frame(result: Result, index: pd.Index, notes: Sequence[str] = ()) -> pd.DataFrame:
    frame = pd.DataFrame(result.values, index=index, copy=False)
    frame.attrs = as_attrs(result.methods, result.values)
    if notes:
        frame.attrs["notes"] = list(notes)
    return frame
