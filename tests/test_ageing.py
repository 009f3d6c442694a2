"""Wear-out, repair-time laws and preventive work, against quadrature and textbook formulas."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import relopt

LAWS = [
    ({"distribution": "weibull", "shape": 2.5, "scale": 1000}, stats.weibull_min(2.5, scale=1000)),
    ({"distribution": "gamma", "mean": 900, "cv": 0.5}, stats.gamma(4, scale=225)),
    (
        {"distribution": "lognormal", "mean": 900, "cv": 0.4},
        stats.lognorm(math.log(1.16) ** 0.5, scale=900 / 1.16**0.5),
    ),
]


def serviced(life, interval, duration=4, **group):
    unit = {"life": life, "mttr": 48, "repair_cost": 5000, **group}
    return {
        "horizon": 1e4,
        "groups": {"pump": unit | {"preventive": {"interval": interval, "duration": duration, "cost": 600}}},
    }


def by_quadrature(law, interval, duration=4):
    up = integrate.quad(law.sf, 0, interval, epsabs=0, epsrel=1e-13)[0]
    down = law.cdf(interval) * 48 + law.sf(interval) * duration
    return down / (up + down), 1e4 * (law.cdf(interval) * 5000 + law.sf(interval) * 600) / (up + down)


@pytest.mark.parametrize(("life", "law"), LAWS, ids=["weibull", "gamma", "lognormal"])
@pytest.mark.parametrize(("interval", "duration"), [(150, 4), (700, 0), (4000, 4)])
def test_age_replacement_matches_quadrature(life, law, interval, duration):
    down, cost = by_quadrature(law, interval, duration)
    found = relopt.load(serviced(life, interval, duration)).evaluate(measures=["unavailability", "cost"])
    assert found.iloc[0].tolist() == pytest.approx([down, cost], rel=1e-10)
    trio = relopt.load(serviced(life, interval, duration, units=3, crews="all")).evaluate(
        measures=["unavailability", "cost"]
    )
    assert trio.iloc[0].tolist() == pytest.approx([down**3, 3 * cost], rel=1e-10)
    assert {*found.attrs["method"].values(), *trio.attrs["method"].values()} == {"exact: closed form"}


@pytest.mark.parametrize(("objective", "index"), [({"availability": "max"}, 0), ({"cost": "min"}, 1)])
def test_the_optimum_interval_is_found(objective, index):
    life, law = LAWS[0]
    best = optimize.minimize_scalar(
        lambda t: by_quadrature(law, t)[index], bounds=(50, 5000), options={"xatol": 1e-4}
    ).x
    study = relopt.optimize(serviced(life, {"min": 50, "max": 5000}) | {"objectives": objective})
    assert study.front["pump.preventive.interval"].item() == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("method", ["auto", "nsga2"])
@pytest.mark.parametrize(
    ("shape", "changes"),
    [(1, {}), (0.7, {}), (2.5, {"mttr": 3, "repair_cost": 100})],
    ids=["constant", "falling", "dear"],
)
def test_servicing_that_cannot_pay_is_run_to_failure(shape, changes, method):
    problem = serviced({"distribution": "weibull", "shape": shape, "scale": 1000}, {"min": 50, "max": 1500}, **changes)
    study = relopt.optimize(problem, method, 400)
    assert np.isinf(study.front["pump.preventive.interval"]).all()
    assert any("run to failure" in note for note in study.notes)


@pytest.mark.parametrize(
    ("repair", "law"),
    [
        ({"distribution": "fixed", "mean": 20}, None),
        (
            {"distribution": "lognormal", "mean": 20, "cv": 1.5},
            stats.lognorm(math.log(3.25) ** 0.5, scale=20 / 3.25**0.5),
        ),
        ({"distribution": "weibull", "shape": 0.8, "scale": 20}, stats.weibull_min(0.8, scale=20)),
        ({"distribution": "gamma", "mean": 20, "cv": 0.5}, stats.gamma(4, scale=5)),
    ],
)
def test_cold_pair_with_one_crew_matches_the_textbook(repair, law):
    """A = 1 / (g + λ m), with g the repair time's Laplace transform at λ (Barlow and Proschan 1965)."""
    rate = 0.01
    transform = law.expect(lambda t: np.exp(-rate * t), epsabs=1e-13, epsrel=1e-13) if law else math.exp(-rate * 20)
    expected = 1 - 1 / (transform + rate * (law.mean() if law else 20))
    group = {"units": 2, "standby": "cold", "failure_rate": rate, "repair_time": repair}
    found = relopt.load({"groups": {"g": group}}).evaluate(measures=["unavailability", "mtbf"])
    assert found.iloc[0].tolist() == pytest.approx([expected, 1 / (rate * (1 - transform))], rel=1e-8)
    assert found.attrs["method"]["unavailability"].startswith("exact")


@pytest.mark.parametrize("mode", ["run", "pause"])
def test_an_almost_exponential_repair_law_gives_the_markov_answer(mode):
    group = {"units": 4, "need": 2, "standby": 0.4, "failure_rate": 0.1, "coverage": 0.9, "common_cause": 0.1}
    laws = ({"mttr": 2}, {"repair_time": {"distribution": "gamma", "mean": 2, "cv": 1 + 1e-10}})
    plain, general = (
        relopt.load({"while_down": mode, "groups": {"g": group | law}}).evaluate(
            measures=["unavailability", "mdt", "coverage"]
        )
        for law in laws
    )
    assert general.iloc[0].tolist() == pytest.approx(plain.iloc[0].tolist(), rel=1e-8)


def test_cold_pair_that_wears_out_lasts_the_longer_of_life_and_repair():
    life, law = LAWS[0]
    cycle = integrate.quad(lambda t: 1 - law.cdf(t) * -np.expm1(-t / 200), 0, 2e4, epsrel=1e-12)[0]
    found = relopt.load({"groups": {"g": {"units": 2, "standby": "cold", "life": life, "mttr": 200}}}).evaluate()
    assert found["unavailability"].item() == pytest.approx(1 - law.mean() / cycle, rel=1e-5)


def test_reliability_of_unrepaired_weibull_units_is_exact_and_the_rest_is_labelled():
    life, law = LAWS[0]
    pair = {"units": 2, "life": life}
    found = relopt.load({"horizon": 600, "groups": {"g": pair}}).evaluate(measures=["unreliability"])
    assert found["unreliability"].item() == pytest.approx(law.cdf(600) ** 2, rel=1e-12)
    assert found.attrs["method"]["unreliability"].startswith("exact")
    problem = {"groups": {"g": pair | {"mttr": 5, "standby": 0.5, "repair_cost": 1, "units": {"min": 2, "max": 3}}}}
    methods = relopt.load(problem).evaluate().attrs["method"]
    assert all(methods[name].startswith("approximate") for name in ("availability", "cost", "reliability", "mttf"))
    assert not relopt.optimize(problem).exact


@pytest.mark.parametrize(("horizon", "duration", "services"), [(250, 4, 0), (1000, 0, 3), (1000, 4, None)])
def test_reliability_of_a_serviced_unit(horizon, duration, services):
    life, law = LAWS[0]
    found = relopt.load(serviced(life, 300, duration) | {"horizon": horizon}).evaluate(measures=["reliability"])
    expected = 0 if services is None else law.sf(300) ** services * law.sf(horizon - 300 * services)
    assert found["reliability"].item() == pytest.approx(expected, rel=1e-12)
    assert found.attrs["method"]["reliability"].startswith("exact")


@pytest.mark.parametrize(("top", "beta"), [({"while_down": "renew"}, 0), ({}, 0.15)])
def test_instant_services_are_approximate_where_something_else_resets_the_age(top, beta):
    group = {"units": 2, "mtbf": 50, "mttr": 1, "common_cause": beta, "preventive": {"interval": 40, "cost": 1}}
    found = relopt.load({"groups": {"g": group}, **top}).evaluate(measures=["cost"])
    assert found.attrs["method"]["cost"].startswith("approximate")


def test_a_chain_is_corrected_to_the_groups_own_closed_form():
    """With fixed repairs the plain constant-rate chain would give twice the unavailability."""
    pair = {"units": 2, "standby": "cold", "failure_rate": 0.001, "repair_time": {"distribution": "fixed", "mean": 20}}
    problem = relopt.load({"while_down": "repair", "groups": {"pair": pair, "sound": {"failure_rate": 0}}})
    found = problem.evaluate(measures=["unavailability"])
    assert found["unavailability"].item() == pytest.approx(1 - 1 / (math.exp(-0.02) + 0.02), rel=0.01)
    assert found.attrs["method"]["unavailability"].startswith("approximate: whole chain")


def cold_standby_unavailability(law, mttr, units):
    """Exactly, from the chain of how many units are out whenever one starts to run."""
    mended = [law.expect(lambda x, count=count: stats.poisson.pmf(count, x / mttr)) for count in range(units)]
    moves = np.zeros((units, units))
    for out in range(1, units):
        for count in range(out):
            moves[out, min(out - count + 1, units - 1)] += mended[count]
        moves[out, 1] += 1 - sum(mended[:out])
    outage = np.linalg.matrix_power(moves, 500)[1, -1] * mended[0]
    return outage * mttr / (law.mean() + outage * mttr)


@pytest.mark.parametrize("mttr", [10, 48, 400])
def test_each_cold_spare_that_wears_out_gains_about_what_it_should(mttr):
    """Constant rates would be a thousand times too high here."""
    life, law = LAWS[0]
    problem = relopt.load({"groups": {"g": {"units": 2, "standby": "cold", "life": life, "mttr": mttr}}})
    down = problem.sweep({"g.units": [2, 3, 4]}, "unavailability").to_numpy().ravel()
    expected = [cold_standby_unavailability(law, mttr, units) for units in (2, 3, 4)]
    assert down == pytest.approx(expected, rel=0.25, abs=0)
