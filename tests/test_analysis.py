"""Curves, the RAMD table, sensitivity, downtime shares and sweeps, against closed forms."""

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
