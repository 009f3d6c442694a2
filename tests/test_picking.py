"""Choosing from a front, with and without uncertain inputs."""

import numpy as np
import pytest
from scipy import stats

import relopt

# One unit with mean life 100: the availability is 100 / (100 + mttr), and the cost is 1000 / mttr.
UNIT = {"mtbf": 100, "mttr": {"values": [1, 2, 5, 10, 20]}, "fixed_cost": "1000 / mttr"}


def study_of(**changes):
    return relopt.optimize({"horizon": "2 years", "groups": {"g": UNIT | changes}})


def test_picks():
    study = study_of()
    assert study.pick(["availability >= 95%"], best="cost")["g.mttr"] == 5
    assert study.pick("cost <= 500", best="availability")["g.mttr"] == 2
    assert study.pick("cost < 500", best="mdt")[["g.mttr", "mdt"]].tolist() == pytest.approx([5, 5])
    assert study.pick()["g.mttr"] == 5
    assert [study.pick(weights={"availability": w, "cost": 1})["g.mttr"] for w in (0, 1, 50)] == [20, 2, 1]


def test_an_unmet_requirement_shows_the_nearest_design():
    with pytest.raises(relopt.InfeasibleError, match=r"availability = 0\.990099") as caught:
        study_of().pick(["availability >= 0.999"])
    assert caught.value.nearest["g.mttr"] == 1


def test_steps_price_each_hour_avoided():
    steps = study_of().steps()
    assert steps["cost_per_hour_avoided"].iloc[1] == pytest.approx(50 / ((20 / 120 - 10 / 110) * 2 * 8760))
    assert steps["changes"].iloc[1] == "g.mttr 20 -> 10"


def test_polish_meets_a_requirement_with_nothing_to_spare():
    picked = study_of(mttr={"min": 1, "max": 20}).pick("availability >= 0.97", best="cost", polish=True)
    assert picked["g.mttr"] == pytest.approx(300 / 97, rel=1e-7)
    assert picked["availability"] >= 0.97


def test_bands_and_chances_follow_the_stated_interval():
    study = study_of(mtbf={"value": 100, "low": 50, "high": 200})
    table, mttr = study.uncertainty("availability >= 0.95"), study.front["g.mttr"].to_numpy()
    assert 1 / table["availability_low"].to_numpy() - 1 == pytest.approx(mttr / 50, rel=0.01)
    assert 1 / table["availability_high"].to_numpy() - 1 == pytest.approx(mttr / 200, rel=0.01)
    expected = stats.norm.sf(np.log(19 * mttr / 100) / (np.log(2) / stats.norm.ppf(0.975)))
    assert table["chance"].to_numpy() == pytest.approx(expected, abs=0.002)
    cautious = study.pick("availability >= 0.95", best="cost", chance=0.9)
    assert (cautious["g.mttr"], study.pick("availability >= 0.95", best="cost")["g.mttr"]) == (2, 5)
    assert study.problem.evaluate(cautious)["availability"].item() == cautious["availability"]
    with pytest.raises(relopt.InfeasibleError, match="with a chance of"):
        study.pick("availability >= 0.99", chance=0.9)


def test_total_cost_without_a_price_on_downtime_warns():
    with pytest.warns(UserWarning, match="no downtime_cost"):
        assert study_of().pick(best="total_cost")["g.mttr"] == 20
