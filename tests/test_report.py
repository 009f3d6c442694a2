"""Every kind of study gets a plan and a report, which says why a part is absent."""

import html

import pytest

import relopt
from relopt.cli.main import main

UNIT = {"units": {"min": 1, "max": 3}, "mtbf": 100, "mttr": 2, "unit_cost": 10}
MOVES = [{"from": "ok", "to": "out", "rate": 0.01}, {"from": "out", "to": "ok", "rate": "speed"}]
CASES = {
    "mission": (
        {"groups": {"a": {"units": {"min": 1, "max": 3}, "reliability": 0.9, "unit_cost": 1}}},
        "There are no curves, because units are given by their mission reliability",
    ),
    "never repaired": (
        {
            "groups": {"a": {"units": {"min": 1, "max": 3}, "mtbf": 9000, "unit_cost": 1}},
            "objectives": {"reliability": "max", "cost": "min"},
        },
        "is never repaired",
    ),
    "drawn": (
        {"states": {"ok": "up", "out": "down"}, "transitions": MOVES}
        | {"parameters": {"speed": {"values": [1, 2, 4]}}, "upkeep": "speed"},
        "no block diagram, because the problem is a drawn chain",
    ),
    "network": (
        {"groups": dict.fromkeys("abcd", UNIT), "structure": {"series": ["d", {"at_least": 2, "of": list("abc")}]}},
        "at least 2 of these 3",
    ),
    "large chain": (
        {"groups": {"a": UNIT} | dict.fromkeys("bcdefghi", UNIT | {"units": 4}), "while_down": "pause"},
        "A(t) approximate: decomposition",
    ),
    "hundred groups": (
        {"groups": {"a": UNIT} | {f"g{number}": UNIT | {"units": 2} for number in range(99)}},
        "only 40 inputs were tried",
    ),
    "no decisions": ({"groups": {"a": UNIT | {"units": 2}}}, "because the problem has no decisions"),
    "today cannot be built": ({"groups": {"a": UNIT | {"need": 2}}}, "need (2) is above units (1)"),
    "today breaks a constraint": (
        {"groups": {"a": UNIT}, "constraints": ["availability >= 0.99"], "objectives": {"cost": "min"}},
        "Today's design fails the constraint",
    ),
    "one point": ({"groups": {"a": UNIT | {"unit_cost": 0}}}, "The front is a single design"),
    "one objective": ({"groups": {"a": UNIT}, "objectives": {"mtbf": "max"}}, "There is one objective"),
    "twenty nines": (
        {"groups": {"a": UNIT | {"units": {"values": [5]}, "crews": "all", "mtbf": 19998}}},
        "1 - 1e-20",
    ),
    "never fails": ({"groups": {"a": {"failure_rate": 0, "mttr": 1}}}, "no continuous input changes"),
    "uncertain": (
        {"groups": {"a": UNIT | {"mtbf": {"value": 100, "low": 60, "high": 150}}}},
        "the 95% band that the uncertain inputs give",
    ),
}


def page_text(path):
    return html.unescape(path.read_text(encoding="utf-8").partition('<script type="application/json"')[0])


@pytest.mark.parametrize("case", CASES)
def test_every_kind_of_problem_has_a_report_and_a_plan(case, tmp_path):
    problem, sentence = CASES[case]
    study = relopt.optimize(problem)
    assert sentence in page_text(relopt.report(study, tmp_path / "report.html"))
    plan = relopt.plan(study)
    assert "nan" not in str(plan).split()
    for suffix in ("xlsx", "csv", "json", "yaml"):
        plan.save(tmp_path / f"plan.{suffix}")
    name = next(iter(study.problem.objectives))
    again = relopt.load(tmp_path / "plan.yaml").evaluate(measures=name)[name].item()
    assert again == pytest.approx(study.pick()[name], rel=1e-12)


def own_measures(designs):
    return {"yield": designs["size"] ** 0.5, "cost": 10.0 * designs["size"]}


@pytest.mark.parametrize("now", [2, 99], ids=["today evaluated", "today not evaluated"])
def test_a_study_whose_evaluator_is_not_at_hand(now, tmp_path, capsys):
    problem = {"parameters": {"size": {"now": now, "values": [1, 2, 4, 9]}}}
    problem["objectives"] = {"yield": "max", "cost": "min"}
    relopt.optimize(relopt.load(problem, own_measures)).save(tmp_path)
    assert main(["report", str(tmp_path), "--best", "yield"]) == 0
    assert capsys.readouterr().out == f"{tmp_path / 'report.html'}\n"
    text = page_text(tmp_path / "report.html")
    assert "no sensitivity chart, because the study was made with your own evaluator" in text
    assert ("Today's design has no figures" in text) == (now == 99)
    plan = relopt.plan(relopt.open_study(tmp_path), {"size": 9})
    assert plan.totals["recommended"].to_dict() == {"yield": 3, "cost": 90}
    assert plan.changes["extra_cost"].fillna(-1).tolist() == [70 if now == 2 else -1]
    assert main(["plan", str(tmp_path), "--simulate", "--steps", "--out", str(tmp_path / "plan.xlsx")]) == 0
    assert "not checked by simulation" in capsys.readouterr().out


def test_an_unfinished_study_says_so(tmp_path):
    relopt.optimize({"groups": {"a": UNIT, "b": UNIT}}, method="nsga2", evaluations=9).save(tmp_path)
    manifest = tmp_path / "study.json"
    manifest.write_text(manifest.read_text().replace('"finished": true', '"finished": false'))
    assert "stopped before its end" in page_text(relopt.report(relopt.open_study(tmp_path), tmp_path / "report.html"))


def test_only_an_earlier_report_is_replaced(tmp_path):
    study = relopt.optimize(CASES["mission"][0])
    relopt.report(study, relopt.report(study, tmp_path / "report.html"))
    (tmp_path / "mine.html").write_text("my own work")
    for name, message in (("mine.html", "not a relopt report"), ("front.csv", "does not name a format")):
        with pytest.raises(relopt.InputError, match=message):
            relopt.report(study, tmp_path / name)
    assert (tmp_path / "mine.html").read_text() == "my own work"
