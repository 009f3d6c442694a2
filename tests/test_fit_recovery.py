"""`relopt.fit` on generated histories: it finds what generated them, and its intervals mean what they say."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import relopt
from relopt.fitting import estimates


def weibull(shape, scale):
    return lambda random: scale * random.weibull(shape)


def lognormal(mean, cv):
    variance = math.log1p(cv**2)
    return lambda random: random.lognormal(math.log(mean) - variance / 2, math.sqrt(variance))


def history(seed, life, repair, items, span, service_at=math.inf):
    """Items that have run for long before hour 0, as in a real log."""
    random, rows = np.random.default_rng(seed), []
    for item in range(items):
        now = -span * random.uniform(1, 2)
        while now < span:
            age = life(random)
            start, planned = now + min(age, service_at), age > service_at
            now = start + (1 if planned else repair(random))
            if now > 0 and start < span:
                rows.append((f"u{item}", start, now if now < span else None, "PM" if planned else "CM"))
    return pd.DataFrame(rows, columns=["item", "start (h)", "end (h)", "type"])


def fitted(seed, life, repair, items, span, service_at=math.inf, **options):
    result = relopt.fit(history(seed, life, repair, items, span, service_at), start=0, end=span, fleet=items, **options)
    return result, result.estimates.set_index("parameter")


def test_wear_out_and_skewed_repairs_are_recovered_and_the_file_evaluates(tmp_path):
    result, table = fitted(1, weibull(2.5, 1000), lognormal(20, 1), items=400, span=5000)
    assert list(table["distribution"].unique()) == ["weibull", "lognormal"]
    mtbf = 1000 * math.gamma(1.4)
    truth = {"mtbf": mtbf, "life.shape": 2.5, "life.scale": 1000, "mttr": 20, "repair_time.cv": 1}
    assert dict(table["value"]) == pytest.approx(truth, rel=0.06)  # three standard errors at 2,000 failures
    (tmp_path / "groups.yaml").write_text(result.to_yaml())
    for source in (tmp_path / "groups.yaml", {"groups": result.groups}):
        down = relopt.load(source).evaluate(measures=["unavailability"])["unavailability"].item()
        assert down == pytest.approx(20 / (20 + mtbf), rel=0.06)


def test_a_fleet_of_which_most_never_fail():
    _, table = fitted(2, weibull(1, 4000), weibull(1, 10), items=4000, span=1000)
    assert set(table["distribution"]) == {"exponential"}
    assert dict(table["value"]) == pytest.approx({"mtbf": 4000, "mttr": 10}, rel=0.1)  # three standard errors


def test_servicing_that_renews_censors_the_life():
    _, table = fitted(3, weibull(3, 1000), weibull(1, 10), items=100, span=20000, service_at=700, renewed=True)
    assert table["value"]["life.shape"] == pytest.approx(3, rel=0.1)
    assert table["value"]["life.scale"] == pytest.approx(1000, rel=0.05)


def test_a_freak_outage_keeps_its_weight_in_the_mean():
    log = history(4, weibull(1, 100), lognormal(2, 1), items=1, span=30000).dropna().query("`start (h)` > 0")
    log.loc[len(log) + 10] = ["u0", 31000, 36000, "CM"]
    result = relopt.fit(log)
    mttr = result.estimates.set_index("parameter").loc["mttr"]
    assert mttr["value"] == pytest.approx((log["end (h)"] - log["start (h)"]).mean())
    assert mttr["high"] > 3 * mttr["value"] and any(f"line {len(log)} " in note for note in result.notes)


@pytest.mark.parametrize(
    ("life", "repair", "truth"),
    [
        (weibull(1, 500), weibull(1, 10), {"mtbf": 500, "mttr": 10}),
        (weibull(2.5, 500), lognormal(10, 0.5), {"life.shape": 2.5, "life.scale": 500, "mttr": 10}),
    ],
)
def test_intervals_cover_about_as_often_as_they_should(life, repair, truth):
    runs = 120
    held = dict.fromkeys(truth, 0)
    for seed in range(runs):
        _, table = fitted(seed, life, repair, items=5, span=6000)
        for name, value in truth.items():
            held[name] += name in table.index and table["low"][name] <= value <= table["high"][name]
    least, most = stats.binom.interval(0.999, runs, 0.95)
    assert all(least <= count <= most for count in held.values()), held


def test_the_weibull_fit_solves_the_likelihood_equation():
    """Cohen (1965), Technometrics 7: one equation in the shape, for censored samples too."""
    times = 1e6 * np.random.default_rng(5).weibull(1.7, 80)
    seen = np.minimum(times, 9e5)
    failed = times < 9e5
    shape = optimize.brentq(
        lambda k: (seen**k @ np.log(seen)) / (seen**k).sum() - 1 / k - np.log(seen[failed]).mean(), 0.5, 5
    )
    found = estimates.fit_weibull(list(seen[failed]), list(seen[~failed])).parameters
    assert found["shape"].value == pytest.approx(shape, rel=1e-5)
    assert found["scale"].value == pytest.approx(((seen**shape).sum() / failed.sum()) ** (1 / shape), rel=1e-5)


def test_the_lognormal_interval_is_that_of_cox():
    logs = np.random.default_rng(6).normal(1, 0.8, 50)
    centre, variance = logs.mean() + logs.var() / 2, logs.var()
    reach = 2.00958 * math.sqrt(variance / 50 + variance**2 / 100)  # Student's t with 49 degrees
    assert estimates.fit_lognormal(list(np.exp(logs)), []).mean == pytest.approx(
        np.exp(centre + np.array([0, -reach, reach])), rel=1e-5
    )


def test_an_answer_that_is_no_maximum_is_not_used(monkeypatch):
    times = list(np.random.default_rng(7).weibull(2, 50))
    assert estimates.fit_weibull(times, []) is not None
    assert estimates.fit_weibull([5.0] * 20, []) is None
    monkeypatch.setattr(optimize, "minimize", lambda *_, **__: optimize.OptimizeResult(x=[0.3, -0.4]))
    assert estimates.fit_weibull(times, []) is None


def log_of(running_times, repair=1e-3):
    failed = np.asarray(running_times) + repair * np.arange(len(running_times))
    return pd.DataFrame({"item": "pump", "failed (h)": failed, "restored (h)": failed + repair})


def trend_of(log, **window):
    found = relopt.fit(log, start=0, **window)
    return found.estimates[found.estimates.parameter == "trend.shape"], " ".join(found.notes)


def test_reliability_growth_matches_a_published_crow_amsaa_example():
    """One system, ending at its last failure; the figures are from the docs of the reliability package."""
    times = [2.7, 10.3, 12.5, 30.6, 57, 61.3, 80, 109.5, 125, 128.6, 143.8, 167.9, 229.2, 296.7, 320.6, 328.2, 366.2]
    trend, notes = trend_of(log_of([*times, 396.7, 421.1, 438.2, 501.2, 620]))
    assert trend.value.item() == pytest.approx(0.6142104, rel=1e-6)
    assert "ever more slowly" in notes


def test_repairs_that_leave_an_item_old_are_found_out():
    rng = np.random.default_rng(0)
    trends = [trend_of(log_of(1000 * np.cumsum(rng.exponential(size=40)) ** (1 / 2.5))) for _ in range(40)]
    assert all("repairs do not make an item new" in notes for _, notes in trends)
    assert sum(trend.low.item() < 2.5 < trend.high.item() for trend, _ in trends) >= 35


@pytest.mark.parametrize("shape", [0.6, 1, 2.5])
def test_repairs_that_make_an_item_new_seldom_show_a_trend(shape):
    rng = np.random.default_rng(1)
    assert sum(len(trend_of(log_of(np.cumsum(1 + 1000 * rng.weibull(shape, 40))))[0]) for _ in range(50)) <= 4
