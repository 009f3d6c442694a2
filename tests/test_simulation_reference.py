"""How often the 95% intervals hold the exact values of the thirty reference problems.

For the full measurement: python tests/test_simulation_reference.py SEEDS EFFORT
"""

import json
import sys
from pathlib import Path

import pandas as pd

import relopt

CASES = [json.loads(line) for line in (Path(__file__).parent / "data/reference_cases.jsonl").read_text().splitlines()]


def compare(seeds, effort):
    rows = []
    for run, case in enumerate(CASES * seeds):
        found = relopt.simulate(case["problem"], seed=run, effort=effort)
        for name, exact in case["expected"].items():
            mean, low, high = found.loc[name]
            side = high - mean if exact > mean else mean - low
            rows.append((name, low <= exact <= high, pd.notna(mean), abs(exact - mean) / side if side else 0))
    return pd.DataFrame(rows, columns=["measure", "held", "estimated", "half_widths_off"])


def test_intervals_hold_the_exact_values_about_as_often_as_they_should():
    found = compare(seeds=1, effort=0.06)
    assert found.estimated.mean() > 0.9
    # Of 30 true 95% intervals, fewer than 24 hold once in 1,700 tries.
    assert found.groupby("measure").held.sum().min() >= 24
    assert found.held.mean() > 0.9
    assert found.half_widths_off.max() < 2.3  # 4.5 standard errors
    # Nor are they needlessly wide: the median error of a normal estimate is 0.34 half-widths.
    assert 0.2 < found.half_widths_off.median() < 0.5


if __name__ == "__main__":
    found = compare(int(sys.argv[1]), float(sys.argv[2]))
    summary = {"held": "mean", "estimated": "mean", "half_widths_off": "max"}
    print(found.groupby("measure", sort=False).agg(summary).round(3))
    print(f"{found.held.mean():.1%} of {len(found):,} intervals hold the exact value")
