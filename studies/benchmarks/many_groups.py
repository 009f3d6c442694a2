"""How the exact availability-cost front of a repairable plant grows from 10 to 100 groups of 20 options."""

from typing import Any

import numpy as np
from timing import best_time, peak_megabytes

import relopt


def plant(groups: int, while_down: str) -> dict[str, Any]:
    """Random rates and illustrative costs; 4 unit counts and 5 repair rates a group."""
    rng = np.random.default_rng(1)
    table = {}
    for number in range(groups):
        repairing, price = 10 ** rng.uniform(-1, 0), 10 ** rng.uniform(4, 5.5)
        table[f"g{number}"] = {
            "units": {"min": 1, "max": 4},
            "standby": ["hot", "cold"][number % 2],
            "failure_rate": 10 ** rng.uniform(-3.3, -2.2),
            "repair_rate": {"values": [repairing * factor for factor in (0.5, 0.75, 1, 1.5, 2)]},
            "unit_cost": price,
            "upkeep": f"{price * rng.uniform(2e-5, 1e-4)} * (repair_rate / {repairing}) ^ 1.5",
            "repair_cost": price * rng.uniform(0.005, 0.03),
        }
    return {"time_unit": "day", "horizon": "10 years", "while_down": while_down, "groups": table}


def main() -> None:
    for while_down in ("run", "pause"):
        for groups in (10, 25, 50, 100):
            problem = relopt.load(plant(groups, while_down))
            seconds, study = best_time(lambda problem=problem: relopt.optimize(problem, "exact"), 1)
            verdict = "exact" if study.exact else study.notes[0]
            size = f"{len(study.front):6,} points, peak so far {peak_megabytes():.0f} MB"
            print(f"{while_down:5} {groups:3} groups: {seconds:6.2f} s, {size}, {verdict}", flush=True)


if __name__ == "__main__":
    main()
