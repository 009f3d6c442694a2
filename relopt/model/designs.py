"""Designs as users give them (tables, with words and quantities) and as relopt holds them (floats)."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from relopt.errors import InputError, Place, quote, suggest
from relopt.model.groups import TWIN
from relopt.model.kinds import Kind
from relopt.model.plant import Plant
from relopt.model.text import unguard_cell
from relopt.numerics.arrays import Array, Columns

Designs: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, Any] | list[Mapping[str, Any]] | None


def as_table(designs: Designs) -> pd.DataFrame:
    """A table of any of: a table, one row, columns by name, a list of rows, or nothing for today's design."""
    if isinstance(designs, pd.DataFrame):
        return designs
    if designs is None:
        return pd.DataFrame(index=pd.RangeIndex(1))
    if isinstance(designs, pd.Series):
        designs = designs.to_dict()
    try:
        if isinstance(designs, Mapping):
            one_row = all(np.ndim(value) == 0 for value in designs.values())
            return pd.DataFrame(dict(designs), index=pd.RangeIndex(1) if one_row else None)
        return pd.DataFrame([dict(row) for row in designs])
    except (TypeError, ValueError) as error:
        raise InputError(f"The designs are not a table ({error}). Give a DataFrame, one row a design.") from None


def to_columns(plant: Plant, table: pd.DataFrame) -> Columns:
    """Checked floats by column. Measures are passed over, so that a front can be evaluated again."""
    columns: Columns = {}
    for name, series in table.items():
        name = name if name in plant.settable else unguard_cell(name)
        place = Place(plant.document.file, field=str(name))
        if name in columns:
            raise place.error("the designs have this column twice", "Drop one.")
        if name in plant.settable:
            columns[name] = _numbers(series, plant.settable[name], plant.time_unit, place)
        elif name not in plant.measures and name not in (*plant.goal_names, "chance"):
            check_inputs(plant, [name])
    for name in columns:
        prefix, _, field = name.rpartition(".")
        if field.endswith("_rate") and field in TWIN and f"{prefix}.{TWIN[field]}" in columns:
            cause = f"both {name} and {prefix}.{TWIN[field]} are set"
            raise plant.place.error(cause, "Keep one of them.")
    return columns


def check_inputs(plant: Plant, names: Iterable[str]) -> None:
    for name in names:
        if name not in plant.settable:
            known = [*plant.decisions, *plant.settable]
            raise plant.place.error(f"the problem has no input {quote(name)}", suggest(name, known))


def one_design(plant: Plant, design: Designs) -> Columns:
    table = as_table(design)
    if len(table) != 1:
        raise InputError(f"One design is needed here, not {len(table)}. Pass one row, such as study.pick().")
    return to_columns(plant, table)


def _numbers(series: pd.Series, kind: Kind, time_unit: str, place: Place) -> Array:
    dtype = series.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "iuf" and not kind.only_words:
        values = series.to_numpy(dtype=float)
        if len(values) > 2 and (dtype.kind != "f" or not kind.whole):
            ends = np.array([values.min(), values.max()])
            if ends[0] > 0 and kind.allows(ends).all():
                return values
        for value in np.unique(values[~kind.allows(values)]):
            kind.number(float(value), time_unit, place)
        return values
    codes, distinct = pd.factorize(series, use_na_sentinel=False)
    plain = [value.item() if isinstance(value, np.generic) else value for value in distinct]
    return np.array([kind.number(unguard_cell(value), time_unit, place) for value in plain], dtype=float)[codes]


def today(plant: Plant) -> Array:
    return np.array([decision.now for decision in plant.decisions.values()], dtype=float)


def by_column(plant: Plant, matrix: Array) -> Columns:
    """A matrix has one row a design and one column a decision, in the plant's order."""
    return dict(zip(plant.decisions, np.ascontiguousarray(matrix.T), strict=True))


def to_table(plant: Plant, columns: Columns, size: int) -> pd.DataFrame:
    shown = {
        name: plant.decisions[name].show(values) if name in plant.decisions else values
        for name, values in columns.items()
    }
    return pd.DataFrame(shown, index=pd.RangeIndex(size))


def design_row(plant: Plant, design: Array) -> pd.DataFrame:
    return to_table(plant, by_column(plant, design[None]), 1)
