"""The simulator against formulas worked out here."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import relopt

WEIBULL = {"distribution": "weibull", "shape": 2.5, "scale": 100}


def fixed(time):
    return {"distribution": "fixed", "mean": time}


def simulate(groups, effort=0.07, **plant):
    return relopt.simulate({"horizon": 200, "groups": groups, **plant}, effort=effort)


def assert_agrees(found, within=0.05, **expected):
    """Each value lies within twice its interval (3.9 standard errors), which is itself narrow."""
    for name, value in expected.items():
        mean, low, high = found.loc[name]
        assert mean - 2 * (mean - low) <= value <= mean + 2 * (high - mean), name
        assert high - low <= 2 * within * abs(value), name


@pytest.mark.parametrize("duration", [0, 2])
def test_weibull_age_replacement(duration):
    life = stats.weibull_min(2.5, scale=100)
    fails, up = life.cdf(60), integrate.quad(life.sf, 0, 60)[0]
    down = fails * 10 + (1 - fails) * duration
    service = {"interval": 60, "duration": duration, "cost": 100}
    found = simulate({"pump": {"life": WEIBULL, "mttr": 10, "repair_cost": 900, "preventive": service}})
    assert_agrees(
        found,
        unavailability=down / (up + down),
        mtbf=up if duration else up / fails,
        mttf=up if duration else up / fails,
        cost=200 * (900 * fails + 100 * (1 - fails)) / (up + down),
    )
    assert found.loc["coverage", "mean"] == 0


def test_serviced_pair_is_not_held_in_step_by_its_common_start():
    life = stats.weibull_min(2.5, scale=100)
    fails, up = life.cdf(20), integrate.quad(life.sf, 0, 20)[0]
    down = fails * 10 + (1 - fails) * 2
    out = down / (up + down)
    pair = {"units": 2, "crews": "all", "life": WEIBULL, "mttr": 10, "preventive": {"interval": 20, "duration": 2}}
    assert_agrees(simulate({"pumps": pair}, effort=0.1), within=0.1, unavailability=out**2, coverage=1 - out)


@pytest.mark.parametrize("family", ["fixed", "lognormal", "gamma"])
def test_cold_pair_with_one_crew(family):
    # A cycle runs from one start of a repair to the next; `in_time` is the chance that the repair ends first.
    lognormal = stats.lognorm(math.sqrt(math.log(1.64)), scale=20 / math.sqrt(1.64))
    in_time = {
        "fixed": math.exp(-0.2),
        "lognormal": lognormal.expect(lambda time: math.exp(-time / 100)),
        "gamma": (1 + 0.2 * 0.64) ** (-1 / 0.64),
    }[family]
    repair = fixed(20) if family == "fixed" else {"distribution": family, "mean": 20, "cv": 0.8}
    found = simulate({"pumps": {"units": 2, "standby": "cold", "mtbf": 100, "repair_time": repair}})
    assert_agrees(found, unavailability=1 - 1 / (0.2 + in_time), mttf=100 * (2 - in_time) / (1 - in_time))


def test_bridge():
    paths = [["a", "b"], ["c", "d"], ["a", "e", "d"], ["c", "e", "b"]]
    found = simulate({name: {"mtbf": 40, "mttr": 10} for name in "abcde"}, structure={"paths": paths})

    def bridge(p):
        return 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5

    p = 0.8
    slope = 4 * p + 6 * p**2 - 20 * p**3 + 10 * p**4
    uptime = integrate.quad(lambda time: bridge(p + 0.2 * math.exp(-time / 8)), 0, 200)[0]
    assert_agrees(found, unavailability=1 - bridge(p), outage_rate=slope * p / 40, uptime=uptime)


def test_mix_and_its_throughput():
    mix = {
        "big": {"now": 1, "mtbf": 30, "mttr": 10, "capacity": 0.7, "repair_cost": 8},
        "small": {"now": 2, "life": WEIBULL, "mttr": 20, "capacity": 0.2},
    }
    big, small = 0.75, 1 / (1 + 20 / (100 * math.gamma(1.4)))
    chances = np.outer([1 - big, big], stats.binom.pmf([0, 1, 2], 2, small))
    assert_agrees(
        simulate({"pumps": {"units": 3, "mix": mix}}),
        unavailability=chances[0, 0],
        throughput=(chances * [[0, 0.2, 0.4], [0.7, 0.9, 1]]).sum(),
        cost=200 * 8 / 40,
    )


def test_pool_interrupts_later_groups_and_their_work_resumes():
    # b fails again at once, so it gets all the time that a leaves the crew, and wastes none of it.
    a, b = {"mtbf": 30, "mttr": 10, "repair_cost": 1}, {"mtbf": 1e-4, "repair_time": fixed(20), "repair_cost": 100}
    found = simulate({"a": a, "b": b}, crews=1, structure={"parallel": ["a", "b"]})
    assert_agrees(found, within=0.01, unavailability=0.25, cost=200 * (1 / 40 + 100 * 0.75 / 20))


def test_common_cause_restarts_the_service_clock():
    group = {"mtbf": 50, "mttr": 1, "common_cause": 0.15, "preventive": {"interval": 40, "cost": 1}}
    services_a_failure = 1 / math.expm1(40 / 50)
    assert_agrees(simulate({"pump": group}), mtbf=50, cost=200 * services_a_failure / 51)


def test_service_under_renew_leaves_the_whole_system_new():
    groups = {
        "serviced": {"life": fixed(500), "restore_rate": 1, "preventive": {"interval": 50, "duration": 5, "cost": 7}},
        "worn": {"life": fixed(60), "restore_rate": 0.01, "repair_cost": 1000},
    }
    assert_agrees(simulate(groups, while_down="renew"), unavailability=5 / 55, mdt=5, cost=200 * 7 / 55, uptime=185)


def test_life_that_ends_at_the_interval_is_a_failure():
    group = {"life": fixed(49), "mttr": 10, "preventive": {"interval": 49, "duration": 1}}
    assert_agrees(simulate({"pump": group}), mdt=10)


def test_repair_that_ends_as_the_spare_fails_causes_no_outage():
    found = simulate({"pumps": {"units": 2, "standby": "cold", "life": fixed(0.7), "repair_time": fixed(0.7)}}, 0.05)
    assert found.attrs["outages"] == 0
    assert found.loc["reliability", "high"] == 1


def test_warm_spare_ages_at_its_factor():
    # The spare has used up 40 of its 100 when it takes over.
    assert_agrees(simulate({"pumps": {"units": 2, "standby": 0.4, "life": fixed(100)}}), mttf=160, uptime=160)


def test_discounting_applies_to_every_flow():
    group = {"mtbf": 0.09, "mttr": 0.01, "unit_cost": 500, "repair_cost": 3, "upkeep": 11, "crew_cost": 5}
    prices = {"discount_rate": 0.1, "crews": 2, "crew_cost": 2, "downtime_cost": 400, "revenue": 100, "outage_cost": 6}
    found = simulate({"pump": group}, time_unit="year", horizon=10, **prices)
    years = (1 - 1.1**-10) / math.log(1.1)
    cost, earning = 500 + (30 + 11 + 5 + 4) * years, 0.9 * years + 0.1 / (1 / 0.009 + math.log(1.1))
    assert_agrees(found, within=0.02, cost=cost, total_cost=cost + (40 + 60) * years, profit=100 * earning - cost)


def test_spread_of_yearly_downtime():
    def at_most(hours):
        # The failures in the rest of the year, and any under way at new year, must be repaired within these hours.
        failures = np.arange(1, 80)
        chances = stats.poisson.pmf(np.arange(79), (8760 - hours) / 1000)
        repaired = np.append(1, stats.gamma.cdf(hours, failures, scale=100))
        return chances @ (repaired[:-1] * 10 + repaired[1:]) / 11

    expected = {
        f"yearly_downtime_p{level}": optimize.brentq(lambda hours, level=level: at_most(hours) - level / 100, 1, 8000)
        for level in (10, 50, 90)
    }
    assert_agrees(simulate({"pump": {"mtbf": "1000 h", "mttr": "100 h"}}, time_unit="day"), **expected)


def test_mttf_when_most_histories_are_cut_short():
    found = simulate({"pumps": {"units": 2, "mtbf": 5000, "mttr": 1}}, effort=0.2)
    assert "cut short" in found.attrs["method"]["mttf"]
    assert_agrees(found, within=0.35, mttf=(3 / 5000 + 1) * 5000**2 / 2)


def test_mission_groups_give_reliability_only():
    found = simulate({"a": {"units": 3, "need": 2, "reliability": 0.8}, "b": {"reliability": 0.9}})
    assert list(found.index) == ["reliability", "unreliability"]
    assert_agrees(found, reliability=(3 * 0.64 - 2 * 0.512) * 0.9)


def test_never_repaired_system_gives_the_measures_over_time():
    found = simulate({"pumps": {"units": 2, "mtbf": 100}})
    assert "availability" not in found.index
    assert "never repaired" in found.attrs["notes"][0]
    alive = 1 - (1 - math.exp(-2)) ** 2
    assert_agrees(found, reliability=alive, point_availability=alive, mttf=150)


def test_unrepaired_branch_is_gone_in_the_long_run():
    found = simulate({"a": {"mtbf": 1e9}, "b": {"mtbf": 90, "mttr": 10}}, structure={"parallel": ["a", "b"]})
    assert_agrees(found, unavailability=0.1)
