"""Availability and cost of a five-group plant: relopt's public call beside RePyability, in one run."""

from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from timing import best_time, peak_megabytes

import relopt

# name: failure rate, repair rate, need, cost of a unit, cost of a repair. The costs are illustrative.
GROUPS = {
    "booster": (0.005, 0.4, 1, 420, 3),
    "compressor": (0.005, 0.1, 1, 1100, 9),
    "heaters": (0.001, 0.5, 1, 260, 2),
    "feed": (0.002, 0.1, 2, 85, 1.5),
    "recycle": (0.004, 0.4, 1, 60, 1.2),
}
HORIZON = 3650
MEASURES = ["availability", "cost"]


def plant() -> relopt.Problem:
    """Hot units, each with its own crew: the case that both tools solve exactly."""
    groups = {
        name: {
            "units": {"min": need, "max": need + 3},
            "need": need,
            "crews": "all",
            "failure_rate": failing,
            "repair_rate": {"min": repairing / 2, "max": repairing * 2},
            "unit_cost": price,
            "repair_cost": bill,
        }
        for name, (failing, repairing, need, price, bill) in GROUPS.items()
    }
    return relopt.load({"horizon": HORIZON, "groups": groups})


def random_designs(size: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    columns = {}
    for name, (_, repairing, need, _, _) in GROUPS.items():
        columns[f"{name}.units"] = rng.integers(need, need + 4, size)
        columns[f"{name}.repair_rate"] = rng.uniform(repairing / 2, repairing * 2, size)
    return pd.DataFrame(columns)


@cache
def life(rate: float) -> Any:
    """RePyability analyses each distribution once, so those that all designs share are made once."""
    from surpyval import Exponential

    return Exponential.from_params([rate])


def with_repyability(design: dict[str, float]) -> tuple[float, float]:
    """A group with spares is one `standby` node, which is the quickest way to state it."""
    from repyability import RepairableRBD
    from surpyval import Exponential

    components: dict[Any, Any] = {}
    for name, (failing, _, need, price, bill) in GROUPS.items():
        units = int(design[f"{name}.units"])
        unit = {
            "reliability": life(failing),
            "repairability": Exponential.from_params([design[f"{name}.repair_rate"]]),
            "repair_cost": bill,
        }
        if units > need:
            standby = {"units": units, "k": need, "dormancy_factor": 1}
            components[name] = unit | {"standby": standby, "acquisition_cost": units * price}
        else:
            components |= {(name, number): unit | {"acquisition_cost": price} for number in range(units)}
    diagram = RepairableRBD(list(pairwise(["start", *components, "end"])), components)
    return diagram.mean_availability(), diagram.total_cost(HORIZON)


def main() -> None:
    problem = plant()
    million = random_designs(1_000_000)
    problem.evaluate(million, MEASURES)
    print(f"a million designs: {peak_megabytes():.0f} MB at the peak, for the whole process")
    designs = million.iloc[:100_000]
    sample = designs.iloc[:100].to_dict("records")
    peer, theirs = best_time(lambda: [with_repyability(design) for design in sample], 15)
    peer /= len(sample)
    batch, ours = best_time(lambda: problem.evaluate(designs, MEASURES), 15)
    rows = [designs.iloc[[row]] for row in range(len(sample))]
    single = best_time(lambda: [problem.evaluate(row, MEASURES) for row in rows], 15)[0] / len(rows)
    print(f"largest relative difference: {abs(ours.iloc[: len(sample)].to_numpy() / theirs - 1).max():.1e}")
    print(f"RePyability: {peer * 1e3:.2f} ms a design")
    batch /= len(designs)
    print(f"relopt, 100,000 designs: {batch * 1e9:.0f} ns a design, {peer / batch:,.0f} times the speed")
    print(f"relopt, one design: {single * 1e3:.2f} ms, {peer / single:.1f} times the speed")


if __name__ == "__main__":
    main()
