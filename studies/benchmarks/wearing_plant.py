"""From file to recommendation for 30 groups, ten of which wear out and are serviced. All costs are illustrative.

python studies/benchmarks/wearing_plant.py [FILE] also writes the problem there.
"""

import json
import resource
import sys
import time
from pathlib import Path

import numpy as np

import relopt


def plant():
    rng, groups = np.random.default_rng(0), {}
    for number in range(30):
        need, life, repair = int(rng.choice([1, 1, 2])), 500 * int(rng.integers(10, 60)), int(rng.integers(12, 120))
        group = {
            "units": {"now": need + 1, "min": need, "max": need + 2},
            "need": need,
            "standby": ["hot", "cold", 0.2][rng.integers(3)],
            "crews": {"values": [1, 2]},
            "crew_cost": 0.2,
            "unit_cost": 10_000 * int(rng.integers(2, 25)),
            "repair_cost": 1_000 * int(rng.integers(4, 20)),
        }
        if number % 3:
            group |= {"mtbf": life, "mttr": repair}
        else:
            intervals = [share * life for share in (0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1)]
            group |= {
                "life": {"distribution": "weibull", "shape": round(rng.uniform(1.8, 3.5), 1), "scale": life},
                "repair_time": {"distribution": "lognormal", "mean": repair, "cv": 0.8},
                "preventive": {
                    "interval": {"values": intervals},
                    "duration": repair // 5,
                    "cost": 1_500,
                    "defer": True,
                },
            }
        groups[f"g{number}"] = group
    return {"name": "Thirty groups", "horizon": "15 years", "downtime_cost": 15_000, "groups": groups}


def main():
    for path in sys.argv[1:]:
        Path(path).write_text(json.dumps(plant(), indent=1))
    start = time.perf_counter()
    study = relopt.optimize(plant(), progress=True)
    searched = time.perf_counter()
    reason = study.recommend().attrs["reason"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"A front of {len(study.front):,} designs in {searched - start:.0f} s.", *study.notes, sep="\n")
    print(f"{reason}\n{time.perf_counter() - start:.0f} s in all, and {peak:,.0f} MB at most.")


if __name__ == "__main__":
    main()
