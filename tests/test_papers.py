"""The study in studies/papers: what reproduces, what does not, and the sound values."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import relopt

STUDY = Path(__file__).parents[1] / "studies" / "papers"


@pytest.fixture(scope="module")
def study():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(STUDY)
        yield import_module("compare")


@pytest.fixture(scope="module")
def found(study):
    return {name: paper.comparisons() for name, paper in study.PAPERS.items()}


def to_digits(text):
    """Equal to whatever rounds to `text`."""
    return pytest.approx(float(text), rel=0, abs=0.5 * 10.0 ** -len(text.partition(".")[2]))


def missed(comparison):
    return list(comparison.misses.index)


def test_inversion_recovers_a_known_curve_and_its_integral(study):
    laplace = import_module("laplace")
    times = np.array([0, 0.1, 1, 10, 80])

    def transform(s):
        return 1 / (s + 0.07)

    assert laplace.invert(transform, times) == pytest.approx(np.exp(-0.07 * times), abs=1e-11)
    assert laplace.integrate(transform, times) == pytest.approx(-np.expm1(-0.07 * times) / 0.07, abs=1e-10)


def test_a_miss_is_judged_by_the_digits_printed(study):
    figures = {"cut": ("0.12", 0.129, None), "finer": ("0.120", 0.129, None), "unprinted": (None, 0.129, None)}
    assert missed(import_module("comparison").of_figures("", figures)) == ["finer"]


@pytest.mark.parametrize(
    ("paper", "title", "row", "expected"),
    [
        ("urea_synthesis", "Stated figures", "availability", "0.939348815374"),
        ("solar_water_supply", "Availability", "system, factors in full", "0.989883877846"),
        ("human_robot_line", "Long run", "availability, copula", "0.955812378072"),
        ("human_robot_line", "Long run", "availability, rate 1", "0.888361911711"),
        ("human_robot_line", "Long run", "mttf", "7.957516"),
        ("switched_k_out_of_n", "Long run", "availability, copula", "0.968972992309"),
        ("switched_k_out_of_n", "Long run", "availability, rate 1", "0.919928701433"),
        ("switched_k_out_of_n", "Long run", "mttf", "11.488870"),
        ("solar_ammonia_urea", "Long run", "availability, copula", "0.974584012601"),
        ("solar_ammonia_urea", "Long run", "availability, rate 1", "0.933803122054"),
        ("solar_ammonia_urea", "Long run", "mttf", "14.106453"),
    ],
)
def test_sound_values(found, paper, title, row, expected):
    assert found[paper][title].cells["sound"][row] == to_digits(expected)


@pytest.mark.parametrize("name", ["human_robot_line", "switched_k_out_of_n", "solar_ammonia_urea"])
def test_copula_repair_is_restoration_at_rate_e(name):
    problem = relopt.load(name)
    outages = problem.evaluate(pd.DataFrame({"copula": [1, 0]}), "mdt")["mdt"]
    assert list(outages) == pytest.approx([1 / np.e, 1], rel=1e-12)


@pytest.mark.parametrize(
    ("paper", "title", "cells", "misprints"),
    [
        ("human_robot_line", "Table 2", 17, []),
        ("human_robot_line", "Table 3", 17, []),
        ("human_robot_line", "Table 4", 55, []),
        ("human_robot_line", "Table 5", 55, [("C=0.9", 5), ("C=0.9", 10)]),
        ("human_robot_line", "Tables 6, 8-10", 44, []),
        ("switched_k_out_of_n", "Table 2C", 33, []),
        ("switched_k_out_of_n", "Table 4", 50, []),
        ("solar_ammonia_urea", "Table 2", 11, [("with_coverage", 7)]),
        ("solar_ammonia_urea", "Table 3", 11, []),
        ("solar_ammonia_urea", "Table 5", 11, [("without_coverage", 1)]),
    ],
)
def test_equations_round_to_the_printed_table(found, paper, title, cells, misprints):
    table = found[paper][title].cells
    assert len(table) == cells
    assert [at for at, cell in table.iterrows() if cell["equations"] != to_digits(cell["printed"])] == misprints


@pytest.mark.parametrize(
    ("paper", "title", "cells", "misprints"),
    [
        ("solar_water_supply", "Availability", 5, []),
        ("solar_water_supply", "Table 3", 10, [("system", 20), ("system", 40), ("system", 50)]),
        ("solar_water_supply", "Table 4", 40, []),
        ("switched_k_out_of_n", "Table 2A", 33, []),
        ("switched_k_out_of_n", "Table 2B", 33, []),
        ("switched_k_out_of_n", "Table 3B", 11, []),
    ],
)
def test_equations_meet_the_last_digit_of_tables_that_are_cut_or_rounded_twice(found, paper, title, cells, misprints):
    assert len(found[paper][title].gaps) == cells
    assert missed(found[paper][title]) == misprints


@pytest.mark.parametrize(
    ("paper", "title", "largest"),
    [
        ("urea_synthesis", "Drift", "0.000017"),
        ("human_robot_line", "Tables 7, 11-13", "0.31"),
        ("switched_k_out_of_n", "Table 2A, without S10", "0.01"),
        ("switched_k_out_of_n", "Table 2B, without S10", "0.01"),
        ("switched_k_out_of_n", "Table 3A", "0.002"),
        ("solar_ammonia_urea", "Table 1", "0.009"),
        ("solar_ammonia_urea", "Table 4", "0.010"),
        ("solar_ammonia_urea", "Table 6", "0.005"),
        ("solar_ammonia_urea", "Table 2, as printed", "0.31"),
        ("solar_ammonia_urea", "Table 3, as printed", "0.27"),
    ],
)
def test_largest_gaps_of_tables_that_do_not_reproduce(found, paper, title, largest):
    assert found[paper][title].gaps.abs().max() == to_digits(largest)


def test_urea_chain_is_relopts_with_two_cold_spares_for_each_pump(study, found):
    paper, problem = study.aggarwal_2014, relopt.load("urea_synthesis")
    chain = found["urea_synthesis"]["Stated figures"].cells["equations"]
    assert chain["A(30)"] == to_digits("0.941373568")
    assert chain["availability"] == to_digits("0.939400380")
    assert len(problem.states(paper.CHAIN_DESIGN)) == len(paper.generator({})) == 42
    ours = problem.evaluate(paper.CHAIN_DESIGN | {"horizon": 360}, ["availability", "uptime", "mtbf"]).iloc[0]
    assert list(ours) == pytest.approx(list(chain[["availability", "up time in 360 days", "mtbf"]]), rel=1e-10)
    day_30 = problem.curves([30], paper.CHAIN_DESIGN)["point_availability"].iloc[0]
    assert day_30 == pytest.approx(chain["A(30)"], rel=1e-10)


def test_urea_tables_6_to_10_start_at_the_chain_and_drift_upward(found):
    gaps = pd.concat([found["urea_synthesis"][f"Table {n}"].gaps.unstack() for n in range(6, 11)])
    assert gaps.shape == (40, 12)
    assert gaps[30].abs().max() < 2.5e-5
    assert (np.diff(gaps.to_numpy()) > 0).all()
    assert gaps[360].max() == to_digits("0.00052")


def test_urea_tables_1_to_5_lie_below_the_chain(found):
    gaps = pd.concat([found["urea_synthesis"][f"Table {n}"].gaps for n in range(1, 6)])
    assert len(gaps) == 80
    assert gaps.max() == to_digits("-0.004")
    assert gaps.min() == to_digits("-0.011")


def test_urea_mtbf_and_reliability_name_other_measures(found):
    cells = found["urea_synthesis"]["Stated figures"].cells
    assert cells["equations"]["up time in 360 days"] == to_digits("338.66")
    assert cells["equations"]["mtbf"] == to_digits("90.9")
    assert cells["sound"]["mtbf"] == to_digits("90.8")
    assert cells["sound"]["R(30)"] == to_digits("0.719")


def test_the_co2_compressor_matters_most(found):
    assert found["urea_synthesis"]["Ranking"].cells["sound"].abs().idxmax() == "co2_compressor.failure_rate"


def test_solar_water_availability_takes_the_inverters_as_cold_standby(found):
    cells = found["solar_water_supply"]["Availability"].cells
    assert cells["equations"]["inverters"] == cells["equations"]["tanks"] == to_digits("0.996508")
    assert cells["equations"]["inverters, by balance equations 28-29"] == to_digits("0.993416")
    assert cells["sound"]["inverters"] == to_digits("0.993416")
    assert cells["equations"]["system, factors cut to four decimals"] == to_digits("0.9894")
    assert cells["equations"]["system, factors in full"] == to_digits("0.9896")


def test_solar_water_d_min(found):
    d_min = found["solar_water_supply"]["D_min"]
    for column in ("equations", "sound"):
        assert list(d_min.cells[column][:3]) == [to_digits(text) for text in ("0.9972", "0.9492", "0.9966")]
    assert missed(d_min) == ["panels"]


def test_solar_water_tables_follow_neither_equation_49_nor_66(found):
    assert missed(found["solar_water_supply"]["Equations as printed"]) == ["pump M(10)", "system R(10)"]


def test_human_robot_equations_lose_probability(found):
    late = found["human_robot_line"]["Table 2"].cells.loc[("C=1", 80)]
    assert late["equations"] == to_digits("0.09")
    assert late["sound"] == to_digits("0.888362")


def test_human_robot_misprint_should_read_0_9538(found):
    assert found["human_robot_line"]["Table 5"].cells["equations"]["C=0.9", 5] == to_digits("0.9538")


def test_switched_equations_as_printed_exceed_one(found):
    at_one = found["switched_k_out_of_n"]["Table 2A, as printed"].cells["equations"].xs(1, level="t")
    assert list(at_one > 1) == [True] * 3
    assert at_one.max() == to_digits("1.04")


# The slowest terms of the paper's equations 37a-c and 38a-c; by t = 20 the others are below 1e-10.
@pytest.mark.parametrize(
    ("k", "restore", "weight", "decay"),
    [
        (20, 2.7183, 1.0413024, 0.108013972),
        (30, 2.7183, 1.030143323, 0.08435523964),
        (40, 2.7183, 1.016368080, 0.058263750),
        (20, 1, 0.9958058773, 0.1038358801),
        (30, 1, 0.9889293185, 0.08127850010),
        (40, 1, 0.9794506176, 0.05627363150),
    ],
)
def test_switched_equations_as_used_give_the_papers_own_curves(study, k, restore, weight, decay):
    paper = study.raghav_2023
    used = paper.Equations(paper.Reading.USED, k, restore=restore)
    assert paper.invert(used.availability, np.array([20.0]))[0] == pytest.approx(weight * np.exp(-20 * decay), abs=1e-7)


def test_a_larger_k_helps_only_in_the_paper(found):
    cells = found["switched_k_out_of_n"]["Effect of k"].cells
    assert list(np.sign(np.diff(cells["equations"]))) == [1, 1]
    assert list(np.sign(np.diff(cells["sound"]))) == [-1, -1]


def test_more_coverage_harms_only_in_the_paper(found):
    cells = found["solar_ammonia_urea"]["Effect of coverage"].cells
    assert list(np.sign(np.diff(cells["equations"]))) == [-1, -1, -1]
    assert list(np.sign(np.diff(cells["sound"]))) == [1, 1, 1]


def test_the_command_prints_every_paper_then_the_summary(study, found, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["compare.py"])
    study.main()
    tables, summary = capsys.readouterr().out.split("# Summary")
    assert tables.count("\n## ") == sum(map(len, found.values()))
    assert all(paper.__doc__ in summary for paper in study.PAPERS.values())


def test_the_script_summarises_one_paper_from_any_folder(tmp_path):
    command = [sys.executable, STUDY / "compare.py", "human_robot_line", "--summary"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert printed.startswith("# Summary")
    assert "53/55" in printed
    assert "Aggarwal" not in printed
