"""The plan's files and its command."""

import csv
import json
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import relopt
from relopt.cli.main import main

NAMES = ["=1+1", "<b>x</b>", "</script>", "@Pümpe $a$"]
LIFE = {"distribution": "weibull", "shape": {"values": [2, 3]}, "scale": 900}
EVERY_KIND = {
    "Time Unit": "day",
    "parameters": {"care": {"min": 0.5, "max": 1}},
    "crews": {"values": [8, 9]},
    "crew_cost": 1,
    "groups": {
        "Main pump": {
            "Units": {"Now": 1, "min": 1, "max": 3},
            "standby": {"values": ["hot", "cold", 0.2]},
            "crews": {"values": [1, "all"]},
            "mttr": {"min": "12 h", "max": "90 h"},
            "choices": {
                "vendor": {
                    "a": {"mtbf": "200 / care", "unit_cost": 5},
                    "101": {"mtbf": {"values": [300, 400]}, "unit_cost": 9, "per_unit": {"mass": {"values": [1, 2]}}},
                }
            },
        },
        "bank": {
            "units": {"now": 1, "min": 1, "max": 3},
            "mix": {"old": {"mtbf": 90, "mttr": 2, "unit_cost": 1}, "new": {"mtbf": 500, "mttr": 1, "unit_cost": 3}},
        },
        "gear": {"life": LIFE, "mttr": 4, "preventive": {"interval": {"now": 300, "min": 50, "max": 900}, "cost": 2}},
    },
}


@pytest.fixture(scope="module")
def study():
    unit = {"units": {"min": 1, "max": 2}, "mtbf": 100, "mttr": 2, "unit_cost": 1500, "repair_cost": 3}
    return relopt.optimize({"name": "=2+2", "groups": dict.fromkeys(NAMES, unit), "upkeep": 1})


@pytest.fixture(scope="module")
def plan(study):
    return relopt.plan(study, study.pick(best="availability"))


@pytest.fixture
def folder(study, tmp_path):
    study.save(tmp_path / "study")
    return tmp_path / "study"


def test_the_problem_file_has_the_recommended_design_as_today(tmp_path):
    design = {"care": 0.7123456789012345, "crews": 9, "bank.old": 0, "bank.new": 3, "gear.life.shape": 3}
    design |= {"gear.preventive.interval": "never", "Main pump.units": 3, "Main pump.standby": "cold"}
    design |= {"Main pump.crews": "all", "Main pump.mttr": 1 / 3 + 1, "Main pump.vendor": "101"}
    design |= {"Main pump.vendor.101.mtbf": 400, "Main pump.vendor.101.per_unit.mass": 2}
    problem = relopt.load(EVERY_KIND)
    assert set(design) == set(problem.decisions)
    plan = relopt.plan(relopt.optimize(problem, method="random", evaluations=10), design)
    saved, names = relopt.load(plan.save(tmp_path / "new.yaml")), ["unavailability", "cost", "mass"]
    pd.testing.assert_frame_equal(saved.evaluate(None, names), problem.evaluate(design, names), check_exact=True)
    assert saved.today.iloc[0].to_dict() == design | {"gear.preventive.interval": float("inf")}
    assert "1 x old -> 3 x new" in plan.changes["change"].tolist()
    recommended = json.loads(plan.save(tmp_path / "plan.json").read_text())["design"]["recommended"]
    assert recommended == design


def test_the_problem_file_of_a_drawn_chain(tmp_path):
    moves = [{"from": "ok", "to": "out", "rate": 1}, {"from": "out", "to": "ok", "rate": {"values": [3, 9]}}]
    study = relopt.optimize({"states": {"ok": "up", "out": "down"}, "transitions": moves})
    path = relopt.plan(study).save(tmp_path / "new.yaml")
    assert relopt.load(path).evaluate()["availability"].item() == pytest.approx(0.9)


def test_the_workbook_keeps_names_as_text_and_is_formatted(plan, tmp_path):
    book = openpyxl.load_workbook(plan.save(tmp_path / "plan.xlsx"))
    assert book.sheetnames == ["Summary", "Design", "Work and costs", "Changes"]
    assert [cell.value for cell in book["Design"]["A"][2:6]] == NAMES
    for sheet in book:
        cells = [cell for row in sheet.iter_rows() for cell in row if cell.value is not None]
        assert {cell.data_type for cell in cells} == {"s", "n"}
        assert all(cell.number_format != "General" for cell in cells if cell.data_type == "n")
        assert sheet.freeze_panes == "B3"
    summary = {row[0]: row[1:4] for row in book["Summary"].iter_rows(values_only=True)}
    assert summary["Capital"] == (6000, 12000, 6000)


def test_the_csv_keeps_names_as_text_and_sums_to_the_cost(study, plan, tmp_path):
    with plan.save(tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["group"] for row in rows] == ["'=1+1", "<b>x</b>", "</script>", "'@Pümpe $a$", "(plant-wide)"]
    assert [row["units_recommended"] for row in rows] == ["2", "2", "2", "2", ""]
    assert sum(float(row["cost_today"]) for row in rows) == pytest.approx(study.problem.evaluate()["cost"].item())


def test_every_exported_name_is_documented(plan, tmp_path):
    data = json.loads(plan.save(tmp_path / "plan.json").read_text())
    assert (data["format"], data["version"]) == ("relopt-plan", 1)
    names = {*data, *data["totals"][0], *data["changes"][0], *plan.services, *plan.totals.index}
    names |= {re.sub("_(today|recommended)$", "", name) for name in data["groups"][0]}
    manual = (Path(__file__).parents[1] / "docs" / "plan.md").read_text(encoding="utf-8")
    assert {name for name in names if f"`{name}`" not in manual} == set()


def test_an_edited_plan_is_kept(plan, tmp_path):
    path = plan.save(tmp_path / "new.yaml")
    edited = path.read_text() + "# my quote\n"
    path.write_text(edited)
    with pytest.warns(UserWarning, match="kept as"):
        plan.save(path)
    assert (tmp_path / "new.old1.yaml").read_text() == edited


@pytest.mark.filterwarnings("ignore:The earlier")
@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json", ".yaml"])
def test_only_an_earlier_plan_is_replaced(plan, tmp_path, suffix):
    assert plan.save(plan.save(tmp_path / f"plan{suffix}")).stat().st_size
    mine = tmp_path / f"equipment{suffix}"
    mine.write_text("my own work")
    with pytest.raises(relopt.InputError, match="not a relopt plan"):
        plan.save(mine)
    assert mine.read_text() == "my own work"


@pytest.mark.parametrize(
    "arguments",
    [
        ["--out", "{}/front.csv"],
        ["--out", "{}/problem.yaml"],
        ["--out", "{}/evaluations/../study.json"],
        ["--out", "{}/plan.csv", "--out", "{}/plan.pdf"],
        ["--out", "{}"],
        ["--weight", "cost=much"],
        ["--best", "colour"],
        ["--require", "high availability"],
        ["--chance", "0.9"],
    ],
)
def test_bad_input_is_one_line_and_changes_nothing(folder, capsys, arguments):
    def contents():
        return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    before = contents()
    assert main(["plan", str(folder), *(text.format(folder) for text in arguments)]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), contents()) == ("", 1, before)


@pytest.mark.parametrize("command", ["plan", "report"])
def test_an_unmet_requirement_exits_1_with_the_nearest_design(folder, capsys, command):
    assert main([command, str(folder), "--require", "availability >= 0.999999"]) == 1
    assert "nearest design" in capsys.readouterr().err


def test_the_command_prints_and_saves(folder, tmp_path, capsys):
    out = tmp_path / "plan.json"
    arguments = ["--require", "availability >= 0.95", "--best", "cost", "--steps", "--out", str(out)]
    assert main(["plan", str(folder), *arguments]) == 0
    # One unit is up 100/102 of the time and a pair 0.99923: two pairs are the fewest that reach 0.95.
    assert sorted(json.loads(out.read_text())["design"]["recommended"].values()) == [1, 1, 2, 2]
    printed = capsys.readouterr()
    assert "extra over today is 3,000" in printed.out
    assert "Steps along the front" in printed.out
    assert str(out) in printed.err
