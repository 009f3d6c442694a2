"""How often the stated error of the decomposition holds, on plants that its factors were not fitted to.

Small plants are set against their whole chain. Large ones are set against a simulation to 2%, whose own error is
allowed for. Only designs that the decomposition would answer at the default tolerance count as taken.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from plants import process_plant

from relopt.problem import evaluator_of
from relopt.solvers.decomposition.solver import Decomposition

NAME = "unavailability"


def case(seed: int, large: bool) -> dict[str, object]:
    rng = np.random.default_rng([seed, large, 5])
    crews, mode = int(rng.integers(1, 4)), ["run", "repair", "pause", "renew"][seed % 4]
    trains, dispatch = int(rng.choice([1, 1, 1, 2])), str(rng.choice(["file_order", "file_order", "urgent"]))
    groups = int(rng.choice([15, 30, 60]) if large else rng.integers(5, 8))
    plant = process_plant(seed, groups, trains, crews=crews, while_down=mode, dispatch=dispatch)
    load = sum(one["units"]["now"] * one["mttr"]["now"] / one["mtbf"] for one in plant["groups"].values())
    scale = load / (crews * rng.uniform(0.1, 0.6))  # the crews are asked for 10 to 60% of their time
    for group in plant["groups"].values():
        group["mtbf"] *= scale
    evaluator = evaluator_of(plant)
    found = replace(evaluator.fast(), solvers=[Decomposition()]).evaluate({}, 1, [NAME])
    truth = evaluator.by_simulation().within(tolerance=0.02).evaluate({}, 1, [NAME])
    gap, error = abs(found.values[NAME][0] / truth.values[NAME][0] - 1), found.methods[NAME].error
    held = gap <= np.hypot(error, truth.methods[NAME].error)
    return {"large": large, "trains": trains, "gap": gap, "error": error, "held": held, "taken": error <= 0.05}


def main() -> None:
    cases = pd.DataFrame([case(seed, large) for large, count in ((False, 300), (True, 60)) for seed in range(count)])
    summary = {"plants": ("gap", "size"), "taken": ("taken", "mean"), "held": ("held", "mean")}
    summary |= {"median gap": ("gap", "median"), "median error": ("error", "median")}
    print(cases.groupby(["trains", "large"]).agg(**summary).round(4).to_string())
    taken = cases[cases["taken"]]
    print(
        f"Of {len(taken)} taken, the error held for {taken['held'].mean():.1%}; the largest gap was "
        f"{taken['gap'].max():.1%}."
    )


if __name__ == "__main__":
    main()
