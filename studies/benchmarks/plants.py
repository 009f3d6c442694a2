"""Random plants for the benchmarks. Their costs are illustrative."""

from typing import Any

import numpy as np


def process_plant(seed: int, groups: int, trains: int = 1, **fields: Any) -> dict[str, Any]:
    """Each group has 24 options: no spare to three, three repair times and two switch-overs."""
    rng, table = np.random.default_rng(seed), {}
    for number in range(groups):
        need, hours = int(rng.choice([1, 1, 2, 3])), float(10 ** rng.uniform(0.9, 2))
        price = 10 ** rng.uniform(4, 5.7)
        table[f"g{number}"] = {
            "units": {"now": need + 1, "min": need, "max": need + 3},
            "need": need,
            "standby": str(rng.choice(["hot", "cold"])),
            "mtbf": 10 ** rng.uniform(3.7, 4.7),
            "mttr": {"now": hours, "values": [hours / 2, hours, 2 * hours]},
            "upkeep": f"{rng.uniform(0.1, 1)} * ({hours} / mttr) ^ 1.5",
            "coverage": {"now": 0.99, "values": [0.9, 0.99]},
            "recovery_rate": 0.5,
            "fixed_cost": f"min(units - need, 1) * {price * rng.uniform(0.001, 0.005)} / (1 - coverage)",
            "unit_cost": price,
            "repair_cost": price * rng.uniform(0.005, 0.03),
        }
    if trains > 1:
        parts = [{"series": part.tolist()} for part in np.array_split(list(table), trains)]
        fields["structure"] = {"at_least": trains - 1, "of": parts}
    return {"horizon": "10 years", "downtime_cost": 5000, "groups": table} | fields
