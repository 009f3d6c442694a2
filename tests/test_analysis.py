"""Curves, the RAMD table, sensitivity, downtime shares and sweeps, against closed forms."""

from fractions import Fraction

import numpy as np
import pytest

import relopt

UNIT = {
    "revenue": 10,
    "upkeep": 1,
    "horizon": 8,
    "groups": {"g": {"failure_rate": 0.2, "repair_rate": 0.8, "unit_cost": 3}},
}


def test_curves_of_one_unit():
    curves = relopt.load(UNIT).curves()
    t = curves.index.to_numpy()
    assert (t[0], t[-1]) == (0, 8)
    assert curves["point_availability"].to_numpy() == pytest.approx(0.8 + 0.2 * np.exp(-t), rel=1e-13)
    assert curves["reliability"].to_numpy() == pytest.approx(np.exp(-0.2 * t), rel=1e-13)
    assert curves["profit"].to_numpy() == pytest.approx(10 * (0.8 * t - 0.2 * np.expm1(-t)) - t - 3, rel=1e-12)


def test_ramd_row():
    row = relopt.load("solar_water_supply").ramd(time=10).loc["inverters"]
    d, rho = 0.082 / 0.005, 0.005 / 0.082
    assert row["availability"] == pytest.approx((1 + 2 * rho) / (1 + 2 * rho + 2 * rho**2))
    assert row["maintainability"] == pytest.approx(1 - np.exp(-0.82))
    assert row[["mtbf", "mttr", "dependability_ratio"]].tolist() == pytest.approx([200, 1 / 0.082, d])
    assert row["d_min"] == pytest.approx(
        1 - (np.exp(-np.log(d) / (d - 1)) - np.exp(-d * np.log(d) / (d - 1))) / (d - 1)
    )


def test_derivatives_keep_their_digits_among_many_nines():
    problem = relopt.load(
        {"groups": {"g": {"units": 4, "crews": "all", "failure_rate": 1e-6, "mttr": 2, "coverage": 1}}}
    )
    q = 2e-6 / (1 + 2e-6)
    table = problem.sensitivity("availability")
    assert table.loc["g.failure_rate", "derivative"] == pytest.approx(-4 * q**3 * 2 / (1 + 2e-6) ** 2, rel=1e-8, abs=0)
    assert table.loc["g.coverage", "derivative"] == pytest.approx(4e-6 * 2, rel=1e-4)
    assert problem.sensitivity("unavailability").loc["g.mttr", "elasticity"] == pytest.approx(4 * (1 - q), rel=1e-8)
    step = problem.sensitivity("unavailability", inputs=["g.units"])["derivative"].item()
    assert step == pytest.approx(q**5 - q**4, rel=1e-10, abs=0)


def test_the_co2_compressor_matters_most():
    urea = relopt.load("urea_synthesis")
    assert urea.sensitivity().index[0].startswith("co2_compressor.")
    downtime = urea.downtime()
    assert downtime["share"].idxmax() == "co2_compressor"
    assert downtime.loc["co2_compressor", "hours_per_year"] == pytest.approx(8760 * 0.05 * 0.939348815374)
    assert downtime["share"].sum() == pytest.approx(1)


def test_sweeps():
    table = relopt.load(UNIT).sweep({"g.mtbf": [1, 3], "g.repair_rate": np.array([1, 2, 3])})
    assert table.to_numpy() == pytest.approx(np.array([[1 / 2, 2 / 3, 3 / 4], [3 / 4, 6 / 7, 9 / 10]]))
    assert relopt.load(UNIT).sweep({"g.units": [1, 2]}, "capital")["capital"].tolist() == [3, 6]


def test_derivatives_at_the_edge_of_a_range():
    trio = relopt.load({"groups": {"g": {"units": 3, "failure_rate": 1e-4, "mttr": 1, "coverage": 1}}})

    def mttf(coverage, rate=Fraction(1, 10_000)):
        # From the last state back: each mean time is a constant plus a share of the one before it.
        constant, share = 1 / (1 + rate), 1 / (1 + rate)
        slack = 1 + 2 * rate - 2 * rate * coverage * share
        constant, share = (1 + 2 * rate * coverage * constant) / slack, 1 / slack
        return (1 + 3 * rate * coverage * constant) / (3 * rate * (1 - coverage * share))

    step = Fraction(1, 10**30)
    assert trio.sensitivity("mttf").loc["g.coverage", "derivative"] == pytest.approx(
        float((mttf(1) - mttf(1 - step)) / step), rel=1e-5
    )
    series = relopt.load({"groups": {"a": {"failure_rate": 0}, "b": {"failure_rate": 1e-9}}})
    assert series.sensitivity("mttf").loc["a.failure_rate", "derivative"] == pytest.approx(-1e18, rel=1e-5)


def test_a_bundles_input_is_probed_although_the_design_sets_it_by_its_short_name():
    problem = relopt.load({"groups": {"a": {"mttr": 5, "choices": {"v": {"x": {"mtbf": 100}, "y": {"mtbf": 50}}}}}})
    assert problem.sensitivity(design={"a.mtbf": 200}).loc["a.v.x.mtbf", "derivative"] == pytest.approx(5 / 205**2)
