"""A paper's printed figures, set beside its equations and the sound values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from numpy.typing import NDArray

Array = NDArray[np.float64]
# From a column's heading and the row labels to that column's values.
Column = Callable[[str, Array], Array]


@dataclass(frozen=True)
class Comparison:
    """`cells` has the columns printed, equations and sound. Printed figures are text, which keeps their precision."""

    note: str
    cells: pd.DataFrame

    @property
    def gaps(self) -> pd.Series:
        """Printed less equations, wherever there are both."""
        return (pd.to_numeric(self.cells["printed"]) - self.cells["equations"]).dropna()

    @property
    def gaps_to_sound(self) -> pd.Series:
        return (pd.to_numeric(self.cells["printed"]) - self.cells["sound"]).dropna()

    @property
    def misses(self) -> pd.Series:
        """The gaps of one unit in the last printed digit or more. Not half a unit: the papers both round and cut."""
        gaps = self.gaps
        decimals = np.array([len(text.partition(".")[2]) for text in self.cells["printed"][gaps.index]])
        return gaps[gaps.abs() >= 10.0**-decimals]


def printed_tables(paper: str) -> dict[str, pd.DataFrame]:
    blocks = yaml.safe_load((Path(__file__).parent / "printed" / f"{paper}.yaml").read_text(encoding="utf-8"))
    tables = {title: pd.read_csv(StringIO(block), sep=r"\s+", dtype=str) for title, block in blocks.items()}
    return {title: table.set_index(pd.to_numeric(table.pop(table.columns[0]))) for title, table in tables.items()}


def of_table(note: str, printed: pd.DataFrame, equations: Column, sound: Column) -> Comparison:
    rows = printed.index.to_numpy(float)
    columns = {
        heading: pd.DataFrame({"printed": cells, "equations": equations(heading, rows), "sound": sound(heading, rows)})
        for heading, cells in printed.items()
    }
    return Comparison(note, pd.concat(columns, names=["column"]))


def of_figures(note: str, figures: Mapping[str, tuple[str | None, float | None, float | None]]) -> Comparison:
    """Single figures, each as (printed, equations, sound), with None where there is no such value."""
    cells = pd.DataFrame(list(figures.values()), index=list(figures), columns=["printed", "equations", "sound"])
    return Comparison(note, cells.astype({"equations": float, "sound": float}))


def setting(heading: str) -> float:
    """The number in a heading such as k=40."""
    return float(heading.partition("=")[2])
