"""The batch function that everything above this package calls: relopt's own engine, or the user's function."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from relopt.errors import InputError
from relopt.model.measures import LONG_RUN
from relopt.model.plant import Plant
from relopt.numerics.arrays import Columns
from relopt.solvers.engine import Engine, Result
from relopt.solvers.user_function import UserEvaluator, evaluate_with

_OVERVIEW_STATES = 20_000  # a measure that nobody asked for by name is not worth a long wait


@dataclass(frozen=True)
class Solver:
    engine: Engine
    function: UserEvaluator | None = None

    @property
    def plant(self) -> Plant:
        return self.engine.plant

    def evaluate(self, columns: Columns, size: int, names: Sequence[str]) -> Result:
        if self.function:
            return evaluate_with(self.function, self.engine, columns, size, names)
        return self.engine.evaluate(columns, size, names)

    def strictly(self, columns: Columns, size: int, names: Sequence[str]) -> Result:
        """Raises if any design has no answer."""
        result = self.evaluate(columns, size, names)
        if result.error:
            raise result.error
        return result

    def overview(self, columns: Columns, size: int) -> tuple[Result, list[str]]:
        """The problem's own measures, which must succeed, and the others where they apply, with notes on the rest."""
        plant = self.plant
        if self.function:
            return evaluate_with(self.function, self.engine, columns, size, None), []
        long_run = [name for name in LONG_RUN if name in plant.built_in]
        own = [*plant.goal_names, "capital", *plant.resources]
        if set(own) & set(long_run):
            own += [name for name in long_run if name != "throughput"] + ["cost", "total_cost"]
        result = self.evaluate(columns, size, list(dict.fromkeys(own)))
        families = [["reliability", "unreliability"]]
        if not any(group.mission for group in plant.groups):
            families = [long_run, ["total_cost"]]
            if size == 1:
                families += [
                    ["reliability", "unreliability"],
                    ["mttf"],
                    ["point_availability"],
                    ["uptime", "profit"],
                ]
        notes = []
        modest = replace(self.engine, state_limit=_OVERVIEW_STATES)
        for family in [["cost"], *families, *([name] for name in plant.formulas)]:
            names = [name for name in family if name not in result.values]
            if not names or (result.error and size == 1):
                continue
            try:
                extra = (self.engine if family is long_run else modest).evaluate(columns, size, names)
                if extra.error and not result.error and np.isnan(extra.values[names[0]]).all():
                    raise extra.error
            except InputError as error:
                asking = f"Ask for it by name to allow {self.engine.state_limit:,} states." * (
                    "states, more" in str(error)
                )
                notes.append(f"Left out {', '.join(names)}: {error} {asking}".strip())
                continue
            result.values |= extra.values
            result.methods |= extra.methods
        result.values = {name: result.values[name] for name in plant.measures if name in result.values}
        return result, notes


def to_frame(result: Result, index: pd.Index, notes: Sequence[str] = ()) -> pd.DataFrame:
    frame = pd.DataFrame(result.values, index=index, copy=False)
    frame.attrs = {"method": {name: str(result.methods[name]) for name in result.values if name in result.methods}}
    if notes:
        frame.attrs["notes"] = list(notes)
    return frame
