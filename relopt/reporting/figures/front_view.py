"""A front as points to draw, the same for the report and for matplotlib."""

import math
from dataclasses import dataclass

import numpy as np

from relopt.errors import InputError
from relopt.model.designs import today
from relopt.model.measures import COMPLEMENT
from relopt.numerics.arrays import Array, Columns, shared
from relopt.planning.designs import limited, measured
from relopt.reporting.figures.scales import Scale
from relopt.search.goals import Goals
from relopt.study.study import Study

TODAY_ROW, PICK_ROW = -2, -1
_BANDS, _BAND_STATES = 24, 100  # each band takes a thousand evaluations


@dataclass(frozen=True)
class FrontView:
    """Every array has the front's rows, then today's design, then the pick."""

    study: Study
    rows: Array  # the front's own row numbers
    designs: Array
    values: Columns
    x: Scale | None  # none when there is only one measure
    y: Scale
    colour: Scale | None
    bands: tuple[Array, Array, Array] | None  # rows of the arrays above, and the two ends along y

    @property
    def xs(self) -> Array:
        if self.x:
            return self.x.place(self.values)
        return np.array([*[1.0] * len(self.rows), 0.0, 1.0])

    @property
    def ys(self) -> Array:
        return self.y.place(self.values)

    @property
    def x_limits(self) -> tuple[float, float]:
        return (self.x.low, self.x.high) if self.x else (-0.7, 1.7)

    def x_ticks(self, most: int = 7) -> tuple[list[float], list[str]]:
        return self.x.ticks(most) if self.x else ([0.0, 1.0], ["Today", "Best found"])

    @property
    def today_breaks_constraints(self) -> bool:
        own = {name: column[[TODAY_ROW]] for name, column in self.values.items()}
        return bool(Goals.of(self.study._plant).shortfall(own, 0))


def view_front(study: Study, pick: Array, most: float = math.inf, with_bands: bool = True) -> FrontView:
    """Beyond `most` designs, an even sample is shown, with the best on each objective."""
    plant, names = study._plant, study._record.measures
    values = study._values(study._record.front)
    rows = np.arange(len(study._record.front))
    if len(rows) > most:
        extremes = Goals.of(plant).scores(values).argmin(axis=0)
        rows = np.union1d(np.linspace(0, len(rows) - 1, int(most) - len(extremes)).astype(int), extremes)
    marked = [today(plant), pick]
    own = [measured(study, design[None], names)[0] for design in marked]
    values = {name: np.concatenate([values[name][rows], *(one[name] for one in own)]) for name in names}
    designs = np.vstack([study._designs[rows], *marked])

    shown = list(plant.objectives)
    shown += [name for name in plant.goal_names if name in names and name not in shown] if len(shown) == 1 else []
    money = [name for name in shown if name in ("cost", "capital", "total_cost")]
    across = (money or shown[1:])[0] if len(shown) > 1 else None
    up, *others = (name for name in shown if name != across)
    colour = others[0] if len(plant.objectives) > 2 else None

    banded, ends = _bands(study, designs, up) if with_bands else (rows[:0], [])
    reach = {name: np.concatenate([values[name], *(end.get(name, shared(np.nan)) for end in ends)]) for name in values}
    y = Scale.of(plant, up, reach)
    return FrontView(
        study,
        rows,
        designs,
        values,
        Scale.of(plant, across, values) if across else None,
        y,
        Scale.of(plant, colour, {name: column[:TODAY_ROW] for name, column in values.items()}) if colour else None,
        (banded, y.place(ends[0]), y.place(ends[1])) if ends else None,
    )


def _bands(study: Study, designs: Array, name: str) -> tuple[Array, list[Columns]]:
    """The 95% band of one measure, for the pick and for some designs spread along the front."""
    plant, size = study._plant, len(designs) + TODAY_ROW
    rows = np.append(np.unique(np.linspace(0, size - 1, min(size, _BANDS)).astype(int)), len(designs) + PICK_ROW)
    if not any(entry.uncertainty for entry in plant.written.values()):
        return rows, []
    from relopt.study.uncertainty import bands

    names = [name, *([COMPLEMENT[name]] if name in COMPLEMENT else [])]
    try:
        found = bands(limited(study._solver, _BAND_STATES), designs[rows], Goals(plant, {}, ()), names)
    except InputError:
        return rows, []
    sides = (("low", "high"), ("high", "low"))
    return rows, [
        {one: found[f"{one}_{end}"].to_numpy() for one, end in zip(names, ends, strict=False)} for ends in sides
    ]
