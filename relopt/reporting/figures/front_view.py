"""A front as points to draw, the same for the report and for matplotlib."""

from dataclasses import dataclass

import numpy as np

from relopt.model.measures import EXPENSES
from relopt.numerics.arrays import Array, shared
from relopt.planning.front_points import TODAY_ROW, FrontPoints, bands_along
from relopt.reporting.figures.scales import Scale

BEST_ON_TWO = "Best on availability and cost alone"


@dataclass(frozen=True)
class FrontView(FrontPoints):
    x: Scale | None  # none when there is only one measure
    y: Scale
    colour: Scale | None
    bands: tuple[Array, Array, Array] | None  # rows of the arrays above, and the two ends along y

    @property
    def today_label(self) -> str:
        return "Today (breaks a constraint)" if self.today_breaks_constraints else "Today"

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


def view_front(points: FrontPoints, with_bands: bool = True) -> FrontView:
    study, rows, designs, values = points.study, points.rows, points.designs, points.values
    plant, names = study.plant, study.record.measures
    shown = list(plant.objectives)
    shown += [name for name in plant.goal_names if name in names and name not in shown] if len(shown) == 1 else []
    money = [name for name in shown if name in EXPENSES]
    across = (money or shown[1:])[0] if len(shown) > 1 else None
    up, *others = (name for name in shown if name != across)
    colour = others[0] if len(plant.objectives) > 2 else None

    banded, ends = bands_along(study, designs, up) if with_bands else (rows[:0], [])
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
