"""Extreme inputs against exact or many-digit arithmetic."""

import math
from fractions import Fraction

import mpmath
import pandas as pd
import pytest

import relopt


def one(group, measures, **top):
    return relopt.load({"groups": {"g": group}, **top}).evaluate(measures=measures).iloc[0]


def ladder(units, need, crews, ratio):
    """Exact weights of 0 to `units` failed, for hot units with failure rate `ratio` and repair rate 1."""
    weights = [Fraction(1)]
    for failed in range(units):
        weights.append(weights[-1] * (units - failed) * ratio / min(failed + 1, crews))
    up, down = sum(weights[: units - need + 1]), sum(weights[units - need + 1 :])
    outages = weights[units - need] * need * ratio
    return {"availability": up / (up + down), "unavailability": down / (up + down), "mdt": down / outages}


@pytest.mark.parametrize("mode", ["run", "pause", "repair"])
def test_unavailability_keeps_its_digits_at_1e_minus_30(mode):
    group = {"units": 6, "crews": "all", "failure_rate": 1e-5, "repair_rate": 1}
    found = relopt.load({"while_down": mode, "groups": {"a": group, "b": {**group, "units": 7}}}).evaluate()
    q = Fraction(1, 100_001)
    assert found["unavailability"].item() == pytest.approx(float(q**6 + q**7), rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("need", "crews", "ratio"),
    [(900, 1000, "0.05"), (1, 1000, "0.001"), (990, 3, "0.001"), (500, 1, "0.5"), (5, 1, "0.125"), (400, 1000, "1")],
)
def test_a_thousand_units_neither_overflow_nor_underflow(need, crews, ratio):
    group = {"units": 1000, "need": need, "crews": crews, "failure_rate": float(ratio), "repair_rate": 1}
    expected = ladder(1000, need, crews, Fraction(ratio))
    found = one(group, list(expected))
    for name, value in expected.items():
        assert found[name] == pytest.approx(float(value) if value < 1e308 else math.inf, rel=1e-9, abs=0), name


def test_unit_counts_may_differ_widely_within_a_batch():
    problem = relopt.load({"groups": {"g": {"units": 2, "failure_rate": 0.25, "repair_rate": 1, "crews": 2}}})
    counts = [1, 1000, 3, 40]
    found = problem.evaluate(pd.DataFrame({"g.units": counts}), ["unavailability"])["unavailability"]
    assert found.tolist() == pytest.approx(
        [float(ladder(n, 1, 2, Fraction(1, 4))["unavailability"]) for n in counts], rel=1e-9
    )


@pytest.mark.parametrize("horizon", [1e-3, 1e6, 1e12])
def test_rates_nine_orders_apart_over_a_million_repair_times(horizon):
    rate = mpmath.mpf("1e-9")
    with mpmath.workdps(80):
        generator = mpmath.matrix([[-2 * rate, 2 * rate, 0], [1, -1 - rate, rate], [0, 1, -1]])
        absorbing = generator.copy()
        absorbing[2, :] = 0 * absorbing[2, :]
        unreliability = mpmath.expm(absorbing * horizon)[0, 2]
        down = mpmath.expm(generator * horizon)[0, 2]
    found = one({"units": 2, "failure_rate": 1e-9, "repair_rate": 1}, ["unreliability", "mttf"], horizon=horizon)
    assert found["unreliability"] == pytest.approx(float(unreliability), rel=1e-10, abs=0)
    assert found["mttf"] == pytest.approx(float((3 * rate + 1) / (2 * rate**2)), rel=1e-12)
    states = relopt.load({"groups": {"g": {"units": 2, "failure_rate": 1e-9, "repair_rate": 1}}}).states(time=horizon)
    assert states["probability"].iloc[-1] == pytest.approx(float(down), rel=1e-10, abs=0)


def test_up_time_of_one_unit_over_a_long_horizon():
    rate, horizon = 1e-3, 1e6
    expected = horizon / (1 + rate) + rate / (1 + rate) ** 2
    assert one({"failure_rate": rate, "repair_rate": 1}, ["uptime"], horizon=horizon)["uptime"] == pytest.approx(
        expected, rel=1e-13
    )


def test_mttf_of_forty_unrepaired_pairs_is_the_integral_of_their_reliability():
    problem = relopt.load({"groups": {f"g{at}": {"units": 2, "failure_rate": 0.01} for at in range(40)}})
    expected = sum(Fraction(math.comb(40, k) * 2 ** (40 - k) * (-1) ** k * 100, 40 + k) for k in range(41))
    found = problem.evaluate(measures=["mttf"])
    assert found["mttf"].item() == pytest.approx(float(expected), rel=1e-11)
    assert found.attrs["method"]["mttf"] == "exact: group by group"


def test_a_hundred_single_units_under_renew():
    groups = {f"g{at}": {"failure_rate": 0.001, "restore_rate": 1 + at} for at in range(100)}
    found = relopt.load({"while_down": "renew", "groups": groups}).evaluate(measures=["availability"])
    assert found["availability"].item() == pytest.approx(1 / (1 + sum(0.001 / k for k in range(1, 101))), rel=1e-13)


def test_mttf_of_a_long_ladder_matches_the_first_passage_sum():
    units, need, ratio = 1500, 600, Fraction(1, 64)
    weights = [Fraction(1)]
    for failed in range(units - need):
        weights.append(weights[-1] * (units - failed) * ratio / min(failed + 1, 10))
    below, expected = 0, 0
    for failed, weight in enumerate(weights):
        below += weight
        expected += float(below / (weight * (units - failed) * ratio))
    group = {"units": units, "need": need, "crews": 10, "failure_rate": float(ratio), "repair_rate": 1}
    assert one(group, ["mttf"])["mttf"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("mode", ["run", "repair", "pause", "renew"])
def test_a_plant_that_never_fails(mode):
    group = {"units": 2, "failure_rate": 0, "coverage": 0.9}
    found = relopt.load({"while_down": mode, "groups": {"a": group, "b": group}}).evaluate().iloc[0]
    expected = {"availability": 1, "outage_rate": 0, "mtbf": math.inf, "mdt": 0, "reliability": 1, "mttf": math.inf}
    assert found[list(expected)].to_dict() == expected
