"""Fyffe's reliability-cost-weight front: relopt's exact method beside RePyability's, in one run."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from repyability import ComponentOption, NonRepairableRBD
from surpyval import FixedEventProbability
from timing import best_time

import relopt

SOURCE = yaml.safe_load((Path(__file__).parents[2] / "problems/fyffe.yaml").read_text())
SOURCE["objectives"] = {"reliability": "max", "cost": "min", "weight": "min"}


def with_repyability() -> list[Any]:
    groups = SOURCE["groups"]
    diagram = NonRepairableRBD(
        list(pairwise(["start", *groups, "end"])), dict.fromkeys(groups, FixedEventProbability.from_params(0.1))
    )
    options = {
        name: [
            ComponentOption(label, unit["reliability"], cost={"cost": unit["unit_cost"], **unit["per_unit"]})
            for label, unit in group["mix"].items()
        ]
        for name, group in groups.items()
    }
    return diagram.redundancy_front(options, budget={"cost": 130, "weight": 191}, max_units=8)


def main() -> None:
    peer, theirs = best_time(with_repyability, 3)
    own, ours = best_time(lambda: relopt.optimize(relopt.load(SOURCE), "exact").front, 7)
    print(f"RePyability: {len(theirs):,} points in {peer:.2f} s")
    print(
        f"relopt, from loading to the DataFrame: {len(ours):,} points in {own:.3f} s, {peer / own:.1f} times the speed"
    )
    gap = abs(np.sort(ours["reliability"]) - np.sort([design.reliability for design in theirs])).max()
    print(f"largest difference in reliability: {gap:.1e}")


if __name__ == "__main__":
    main()
