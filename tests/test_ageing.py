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
    assert all(methods[name].startswith("simulated") for name in ("availability", "cost", "reliability", "mttf"))
    assert not relopt.optimize(problem).exact


@pytest.mark.parametrize(("horizon", "duration", "services"), [(250, 4, 0), (1000, 0, 3), (1000, 4, None)])
def test_reliability_of_a_serviced_unit(horizon, duration, services):
    life, law = LAWS[0]
    found = relopt.load(serviced(life, 300, duration) | {"horizon": horizon}).evaluate(measures=["reliability"])
    expected = 0 if services is None else law.sf(300) ** services * law.sf(horizon - 300 * services)
    assert found["reliability"].item() == pytest.approx(expected, rel=1e-12)
    assert found.attrs["method"]["reliability"].startswith("exact")


@pytest.mark.parametrize(("top", "beta"), [({"while_down": "renew"}, 0), ({}, 0.15)])
def test_instant_services_are_simulated_where_something_else_resets_the_age(top, beta):
    group = {"units": 2, "mtbf": 50, "mttr": 1, "common_cause": beta, "preventive": {"interval": 40, "cost": 1}}
    found = relopt.load({"groups": {"g": group}, **top}).evaluate(measures=["cost"])
    assert found.attrs["method"]["cost"].startswith("simulated")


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
def test_each_cold_spare_that_wears_out_gains_what_it_should(mttr):
    """Constant rates would be a thousand times too high here."""
    life, law = LAWS[0]
    problem = relopt.load({"groups": {"g": {"units": 2, "standby": "cold", "life": life, "mttr": mttr}}})
    found = problem.sweep({"g.units": [2, 3, 4]}, "unavailability")
    down = found.to_numpy().ravel()
    expected = [cold_standby_unavailability(law, mttr, units) for units in (2, 3, 4)]
    assert down == pytest.approx(expected, rel=2 * found.attrs["error"]["unavailability"], abs=0)
    assert found.attrs["error"]["unavailability"] < 0.15


def exactly(problem, *names):
    found = relopt.load(problem).evaluate(measures=names)
    assert all(method.startswith("exact") for method in found.attrs["method"].values())
    assert set(found.attrs["error"].values()) == {0}
    return found.iloc[0].tolist()


def quad(function, low, high):
    return integrate.quad(function, low, high, epsabs=0, epsrel=1e-11, limit=200)[0]


@pytest.mark.parametrize(("life", "law"), LAWS, ids=["weibull", "gamma", "lognormal"])
def test_unrepaired_hot_units_with_common_cause_and_coverage(life, law):
    def survives(time):
        alive = law.sf(0.92 * time)
        return (alive**3 + 0.9 * 3 * alive**2 * (1 - alive)) * math.exp(-0.08 * time / law.mean())

    group = {"units": 3, "need": 2, "life": life, "common_cause": 0.08, "coverage": 0.9}
    found = exactly({"horizon": 700, "groups": {"g": group}}, "reliability", "mttf", "point_availability", "uptime")
    expected = [survives(700), quad(survives, 0, 1e4), survives(700), quad(survives, 0, 700)]
    assert found == pytest.approx(expected, rel=1e-8)


def test_a_tiny_common_cause_makes_a_tiny_difference():
    group = {"units": 2, "life": LAWS[0][0], "common_cause": 1e-9}
    found = exactly({"horizon": 200, "groups": {"g": group}}, "unreliability")
    assert found == pytest.approx([LAWS[0][1].cdf(200) ** 2], rel=1e-5)


@pytest.mark.parametrize("cv", [0.2, 0.5, 1.5])
@pytest.mark.parametrize("units", [2, 5])
@pytest.mark.parametrize("share", [0.3, 1, 1.6])
def test_gamma_lives_in_cold_standby_add_up_to_a_gamma_life(cv, units, share):
    group = {"units": units, "standby": "cold", "life": {"distribution": "gamma", "mean": 900, "cv": cv}}
    whole, horizon = stats.gamma(units / cv**2, scale=900 * cv**2), share * 900 * units
    found = exactly({"horizon": horizon, "groups": {"g": group}}, "reliability", "unreliability", "mttf")
    assert found == pytest.approx([whole.sf(horizon), whole.cdf(horizon), 900 * units], rel=1e-6, abs=0)


@pytest.mark.parametrize(("life", "law"), LAWS, ids=["weibull", "gamma", "lognormal"])
def test_an_unrepaired_warm_spare_has_aged_when_it_takes_over(life, law):
    group = {"units": 2, "standby": 0.3, "life": life}
    expected = law.sf(1200) + quad(lambda first: law.pdf(first) * law.sf(0.3 * first + 1200 - first), 0, 1200)
    assert exactly({"horizon": 1200, "groups": {"g": group}}, "reliability") == pytest.approx([expected], rel=1e-7)


def test_two_running_units_share_one_cold_spare():
    life, law = LAWS[0]
    once = quad(lambda first: law.pdf(first) * law.sf(800 - first), 0, 800)
    group = {"units": 3, "need": 2, "standby": "cold", "life": life, "coverage": 0.9}
    expected = law.sf(800) ** 2 + 0.9 * 2 * once * law.sf(800)
    assert exactly({"horizon": 800, "groups": {"g": group}}, "reliability") == pytest.approx([expected], rel=1e-7)


def overhauled(interval, **changes):
    """Barlow and Hunter's (1960) model, with the figures of the reliability package's tests."""
    machine = {"life": LAWS[0][0], "mttr": 0, "after_repair": "old", "repair_cost": 1}
    machine["preventive"] = {"interval": interval, "duration": 0, "cost": 5}
    return {"horizon": 1, "groups": {"machine": machine | changes}, "objectives": {"cost": "min"}}


def test_overhaul_with_minimal_repair():
    found = exactly(overhauled(1618.644582767346), "cost", "unavailability", "mdt")
    assert found == pytest.approx([0.0051483404213951, 0, 0], rel=1e-10, abs=0)
    best = relopt.optimize(overhauled({"min": 200, "max": 5000})).front["machine.preventive.interval"]
    assert best.item() == pytest.approx(1618.64, rel=1e-3)


def test_minimal_repair_agrees_with_its_simulation():
    problem = overhauled(1500, mttr=30)
    failures = 1.5**2.5
    assert exactly(problem, "unavailability") == pytest.approx([30 * failures / (1500 + 30 * failures)], rel=1e-12)
    _, low, high = relopt.simulate(problem, effort=0.02).loc["unavailability"]
    assert 30 * failures / (1500 + 30 * failures) == pytest.approx((low + high) / 2, abs=high - low)


def test_minimal_repair_without_an_overhaul_has_no_long_run():
    problem = relopt.load(overhauled("never", mttr=30) | {"horizon": 500})
    with pytest.raises(relopt.InputError, match="ages for ever"):
        problem.evaluate(measures="availability")
    assert problem.evaluate(measures="reliability").iloc[0, 0] == pytest.approx(LAWS[0][1].sf(500))


def test_a_unit_replaced_at_once_causes_outages_but_no_downtime():
    single = {"horizon": 100, "groups": {"g": {"mtbf": 50, "mttr": 0, "repair_cost": 3}}}
    names = ("unavailability", "outage_rate", "reliability", "point_availability", "cost")
    assert exactly(single, *names) == pytest.approx([0, 0.02, math.exp(-2), 1, 6], rel=1e-12, abs=0)
    single["groups"]["g"]["units"] = 2
    assert exactly(single, *names, "mttf") == pytest.approx([0, 0, 1, 1, 12, math.inf], rel=1e-12, abs=0)


def test_units_without_a_spare_share_their_clock_when_the_plant_pauses():
    down, _ = by_quadrature(LAWS[0][1], 600)
    odds = 3 * down / (1 - down)
    problem = serviced(LAWS[0][0], 600, units=3, need=3) | {"while_down": "pause"}
    assert exactly(problem, "unavailability") == pytest.approx([odds / (1 + odds)], rel=1e-10)


@pytest.mark.parametrize("mode", ["run", "repair", "pause", "renew"])
def test_a_fixed_repair_time_is_never_taken_for_an_exponential_one(mode):
    """With constant rates the mttf would be 16% longer."""
    pair = {"units": 2, "standby": "cold", "mtbf": 100, "repair_time": {"distribution": "fixed", "mean": 100}}
    problem = relopt.load({"while_down": mode, "groups": {"pair": pair, "sound": {"failure_rate": 0}}})
    found, in_time = problem.evaluate(measures="mttf"), math.exp(-1)
    assert found["mttf"].item() == pytest.approx(
        100 * (2 - in_time) / (1 - in_time), rel=2 * found.attrs["error"]["mttf"]
    )


def test_revenue_of_an_unrepaired_unit_is_discounted_while_it_lasts():
    life, law = LAWS[0]
    problem = {"horizon": 1500, "revenue": 2, "discount_rate": 0.5, "groups": {"g": {"life": life}}}
    expected = 2 * quad(lambda time: law.sf(time) * 1.5 ** (-time / 8760), 0, 1500)
    assert exactly(problem, "profit") == pytest.approx([expected], rel=1e-8)


def test_each_failure_of_an_unrepaired_unit_must_be_covered():
    life, law = LAWS[0]
    expected = stats.binom.pmf([0, 1, 2], 3, law.cdf(900)) @ [1, 0.8, 0.8**2]
    problem = {"horizon": 900, "groups": {"g": {"units": 3, "life": life, "coverage": 0.8}}}
    assert exactly(problem, "reliability") == pytest.approx([expected], rel=1e-10)
