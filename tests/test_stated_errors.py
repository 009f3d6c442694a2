"""Whether simulated measures are as close as they say, and obey the laws that the true ones do.

For the full measurement: python tests/test_stated_errors.py 100 70 (the plants of each kind)
"""

import copy
import itertools
import json
import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from random_plants import MODES, ageing, barely_ageing, random_plant

import relopt

NAMES = ["unavailability", "outage_rate", "mdt", "coverage", "throughput", "cost"]
NAMES += ["unreliability", "mttf", "point_availability", "uptime"]
SERVICED = json.loads((Path(__file__).parent / "data/serviced_groups.json").read_text())
NEAR_ENOUGH = 1e-7


def some_plant(seed):
    return random_plant(seed, MODES[seed % 4] if seed % 3 else "run", network=seed % 5 < 2, pool=seed % 7 == 3)


def misses(found, truth, truth_errors):
    """For each simulated measure, how many of its stated errors it lies from the truth."""
    for name, method in found.attrs["method"].items():
        if method.startswith("simulated") and math.isfinite(truth[name] + truth_errors[name]):
            value = found[name].item()
            width = math.hypot(found.attrs["error"][name] * value, truth_errors[name] * truth[name])
            gap = abs(value - truth[name])
            yield (
                name,
                0.0 if gap < 1e-12 * value else gap / width if width else gap / NEAR_ENOUGH,
                found.attrs["error"][name],
            )


def against_chains(seeds, tolerance):
    rows = []
    for seed in seeds:
        exact = relopt.load(some_plant(seed)).evaluate(measures=NAMES)
        found = relopt.load(barely_ageing(some_plant(seed))).evaluate(measures=NAMES, tolerance=tolerance)
        rows += [(seed, *row) for row in misses(found, exact.iloc[0], exact.attrs["error"])]
    return pd.DataFrame(rows, columns=["seed", "measure", "off", "error"])


def against_longer_runs(seeds, tolerance, effort):
    """`simulate` follows the whole plant on other random numbers, so this also tests how groups are composed."""
    rows = []
    for seed in seeds:
        problem = relopt.load(ageing(some_plant(seed), seed))
        found, longer = problem.evaluate(measures=NAMES, tolerance=tolerance), relopt.simulate(problem, effort=effort)
        rows += [(seed, *row) for row in misses(found, longer["mean"], longer.attrs["error"])]
    return pd.DataFrame(rows, columns=["seed", "measure", "off", "error"])


@pytest.mark.parametrize(
    "compare",
    [lambda: against_chains(range(24), 0.15), lambda: against_longer_runs(range(24), 0.15, 0.05)],
    ids=["chains", "ageing"],
)
def test_stated_errors_hold_about_as_often_as_they_should(compare):
    found = compare()
    assert len(found) > 150
    assert (found.off <= 1).mean() > 0.88  # the measures of one plant miss together
    assert found.off.max() < 2.5
    assert 0.15 < found.off.median() < 0.5  # nor are they needlessly wide


@pytest.mark.parametrize("case", SERVICED[1::2], ids=range(len(SERVICED[1::2])))
def test_serviced_groups_match_an_independent_simulator_and_get_its_best_design(case):
    designs, problem = (
        pd.DataFrame(case["designs"]).replace({"interval": {None: "never"}}),
        relopt.load(case["problem"]),
    )
    found = problem.evaluate(
        {"g.units": designs.units.tolist(), "g.preventive.interval": designs.interval.tolist()}, "unavailability"
    )
    allowed = 0.05 * designs.unavailability + np.maximum(2 * designs.standard_error, NEAR_ENOUGH)
    assert (abs(found.unavailability - designs.unavailability) <= allowed).mean() >= 0.95
    pick = relopt.optimize(problem).recommend()
    chosen = (designs.units == pick["g.units"]) & (
        designs.interval.replace("never", "inf").astype(float) == pick["g.preventive.interval"]
    )
    assert designs.total_cost[chosen].item() <= 1.01 * designs.total_cost.min()


def bounds(problem, name, design=None):
    found = problem.evaluate(design, name, tolerance=0.15)
    value = found[name].item()
    margin = 2 * found.attrs["error"][name] * value + NEAR_ENOUGH if value else 1e-4
    return value - margin, value + margin


@pytest.mark.parametrize("seed", range(12))
def test_a_further_unit_never_lowers_reliability(seed):
    plant = ageing(random_plant(seed, "run", groups=1), seed)
    group = {name: value for name, value in plant["groups"]["g0"].items() if name != "mix"}
    group |= next(iter(plant["groups"]["g0"].get("mix", {"": {}}).values())) | {"coverage": 1, "common_cause": 0}
    group.pop("now", None)
    problem = relopt.load(plant | {"groups": {"g0": group}})
    ranges = [bounds(problem, "unreliability", {"g0.units": group["need"] + spares}) for spares in range(3)]
    assert all(more[0] <= fewer[1] for fewer, more in itertools.pairwise(ranges))


@pytest.mark.parametrize("seed", range(12))
def test_being_up_at_a_time_is_at_least_as_likely_as_never_having_been_down(seed):
    problem = relopt.load(ageing(some_plant(seed), seed) | {"horizon": 3})
    assert bounds(problem, "point_availability")[1] >= 1 - bounds(problem, "unreliability")[1]


@pytest.mark.parametrize("seed", range(12))
def test_a_tiny_change_of_input_makes_a_tiny_change_of_output(seed):
    """These changes take a plant from one method to another."""
    plant = ageing(some_plant(seed), seed)
    changed = copy.deepcopy(plant)
    for group in (group for group in changed["groups"].values() if "mix" not in group):
        group["common_cause"] += 1e-9
        group["coverage"] -= 1e-9
        group["standby"] = {"cold": 1e-9}.get(group["standby"], group["standby"])
    for name in ("unavailability", "unreliability", "mttf", "cost"):
        (low, high), (new_low, new_high) = (bounds(relopt.load(one), name) for one in (plant, changed))
        assert new_low <= high * (1 + 1e-6), name
        assert low <= new_high * (1 + 1e-6), name


if __name__ == "__main__":
    plain, wearing = (range(int(count)) for count in sys.argv[1:])
    for title, found in (("chains", against_chains(plain, 0.05)), ("ageing", against_longer_runs(wearing, 0.05, 0.3))):
        summary = found.assign(held=found.off <= 1, met=found.error <= 0.05).groupby("measure", sort=False)
        print(summary.agg({"held": "mean", "met": "mean", "off": "max"}).round(3))
        print(f"{title}: {(found.off <= 1).mean():.1%} of {len(found):,} stated errors hold")
        print(found.nlargest(5, "off"), end="\n\n")
