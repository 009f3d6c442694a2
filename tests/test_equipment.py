"""`relopt init`: the problem it writes is the plant that was listed."""

import csv
import re
from pathlib import Path

import openpyxl
import pytest

import relopt
from relopt.cli.main import main
from relopt.errors import InputError
from relopt.io.bundled import bundled_files
from relopt.io.equipment.draft import draft_problem

EXAMPLE = Path(__file__).parent.parent / "studies" / "equipment.csv"


@pytest.fixture
def init(tmp_path):
    def run(text, **options):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        draft = draft_problem(str(tmp_path / "list.csv"), **options)
        (tmp_path / "plant.yaml").write_text(draft.text, encoding="utf-8")
        return relopt.load(tmp_path / "plant.yaml"), "\n".join(draft.columns + draft.notes)

    return run


def measure(problem, name, **design):
    return problem.evaluate({f"a.{key}": value for key, value in design.items()}, [name])[name].item()


def test_todays_design_is_the_listed_plant(init):
    problem, account = init(
        "Tag,Equipment,Qty,Required,Standby,Crews,MTBF (h),MTTR (h),Cost (k$),Repair cost,Maintenance cost ($/yr)\n"
        "P-1,Pump,2,1,Cold,1,1000,100,85,0,5000\n"
        "F-1,Fan,3,2,hot,all,900,100,2.5,10,0\n"
    )
    pumps = 1.1 / 1.11  # cold standby with one crew: (1 + r) / (1 + r + r²)
    fans = 0.9**3 + 3 * 0.9**2 * 0.1
    assert measure(problem, "availability") == pytest.approx(pumps * fans, rel=1e-12)
    assert measure(problem, "cost") == pytest.approx(2 * 85000 + 3 * 2500 + 5000 + 3 * 8.76 * 10, rel=1e-12)
    assert problem.decisions == {"Pump.units": "1, 2, 3, 4", "Fan.units": "2, 3, 4, 5"}
    assert '"Cost (k$)": unit_cost, the price of one unit, times 1000' in account
    assert 'Ignored: "Tag"' in account


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("MTBF", "4380"),
        ("mtbf_hours", "4380"),
        ("MTTF [days]", "182.5"),
        ("Mean time between failures (MTBF) in years", "0.5"),
        ("MTBF (1000 h)", "4.38"),
        ("MTBF (h)", "6 months"),
        ("ＭＴＢＦ（ｈ）", "4380"),
        ("failures/yr", "2"),
        ("Failures per year", "2"),
        ("Annual failure rate (%)", "200"),
        ("failureRate", "2 / year"),
        ("Failure rate λ (1/h)", repr(1 / 4380)),
        ("Failure rate (per million hours)", repr(1e6 / 4380)),
        ("λ (×10⁻⁶/h)", repr(1e6 / 4380)),
        ("Failure rate (1E-06/h)", repr(1e6 / 4380)),
        ("FIT", repr(1e9 / 4380)),
        ("Failure rate", f"{1e9 / 4380} FIT"),
    ],
)
def test_the_ways_to_say_two_failures_a_year(init, header, cell):
    problem, _ = init(f"Name,{header},MTTR (h)\na,{cell},20\n")
    assert measure(problem, "unavailability") == pytest.approx(20 / 4400, rel=1e-12)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("MTTR (min)", "720"),
        ("mttr_min", "720"),
        ("Repair time (d)", "0.5"),
        ("MTTR (hh:mm)", "12:00"),
        ("Repair rate (per day)", "2"),
        ("Repair hours", "12"),
    ],
)
def test_the_ways_to_say_a_repair_takes_twelve_hours(init, header, cell):
    problem, _ = init(f"Name,MTBF (h),{header}\na,988,{cell}\n")
    assert measure(problem, "unavailability") == pytest.approx(0.012, rel=1e-12)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Price", "$1.2M"), ("CAPEX (M€)", "1.2"), ("Unit cost ($000)", "1200"), ("Cost per unit", '"USD 1,200,000"')],
)
def test_the_ways_to_give_a_price(init, header, cell):
    assert measure(init(f"Name,MTBF,MTTR,{header}\na,100,1,{cell}\n")[0], "capital") == 1_200_000


@pytest.mark.parametrize("voting", ["2oo3", "2 out of 3", "2+1", "3x50%"])
def test_voting(init, voting):
    problem, _ = init(f"Name,Redundancy,Crews,MTBF,MTTR\na,{voting},all,900,100\n")
    assert measure(problem, "availability") == pytest.approx(0.972, rel=1e-12)


@pytest.mark.parametrize(("header", "cell"), [("Coverage", "0.9"), ("Coverage", "90%"), ("Coverage (%)", "90")])
def test_coverage_and_recovery(init, header, cell):
    problem, _ = init(f"Name,Units,Need,Standby,MTBF,MTTR,{header},Recovery time (h)\na,2,1,cold,100,10,{cell},2\n")
    uncovered, one_failed, both_failed = 0.01 * 0.1 * 2, 0.1, 0.01  # weights against 1 for none failed
    expected = (uncovered + both_failed) / (1 + uncovered + one_failed + both_failed)
    assert measure(problem, "unavailability") == pytest.approx(expected, rel=1e-12)


def test_time_unit_flag_settles_bare_times(init):
    problem, _ = init("Name,MTBF (years),MTTR\na,1,5\n", time_unit="day")
    assert measure(problem, "mdt") == pytest.approx(5) and measure(problem, "mtbf") == pytest.approx(365)
    assert "hours were assumed" in init("Name,MTBF,MTTR\na,100,5\n")[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name,MTBF (years),MTTR\na,1,5", "--time-unit"),
        ("All times in days\nName,MTBF,MTTR\na,100,5", "--time-unit"),
        ("Costs in k$\nName,MTBF,MTTR,Cost\na,100,5,3", "suggests a multiple"),
        ("Name,MTBF (cycles),MTTR\na,100,5", "unit in this header"),
        ("Name,Failure rate (10^6 h),MTTR\na,100,5", "unit in this header"),
        ("Name,Units (spare),MTBF,MTTR\na,1,100,5", "unit in this header"),
        ("Name,Configuration,MTBF,MTTR\na,1/1,100,5", "2oo3"),
        ("Name,MTBF,MTTR\n<<,100,5", "a name cannot be"),
        ("Name,MTBF,MTTR\na,2/year,5", "does not suit mtbf"),
        ("Name,MTBF,MTTF,MTTR\na,100,95,5", "both give mtbf"),
        ("Name,MTBF,Failure rate,MTTR\na,100,0.5,5", "disagree"),
        ("Name,MTBF,MTTR\na,100,5\nb,,5", 'line 3: "b" has no mtbf'),
        ("Name,MTBF,MTTR\na,100,5\nUtilities,,", '"Utilities" has no mtbf'),
        ("Name,MTBF,MTTR\na,100,5\na,100,5", "also on line 2"),
        ("Name,MTBF,MTTR\na,-100,5", "negative"),
        ("Name,MTBF\na,100", "mttr or repair_rate"),
        ("Name,Units,Need,MTBF,MTTR\na,2,3,100,5", r"need \(3\) is above units"),
        ("Name,Units,Need,MTBF,MTTR\na,2,1,100,5\nb,3,,100,5", "must work"),
        ("Name,Units,MTBF,MTTR\na,2.5,100,5", "whole number"),
        ("Name,Units,Min units,MTBF,MTTR\na,3,2,100,5", "or the fewest to consider"),
        ("Name,Units,Min,Max,MTBF,MTTR\na,3,4,2,100,5", "Swap them"),
        ("Name,Standby,MTBF,MTTR\na,1,100,5", "could count spare units"),
        ("Name,Standby,MTBF,MTTR\na,warm,100,5", "how spare units wait"),
        ("Name,Coverage (%),MTBF,MTTR\na,0.95,100,5", "share or a percentage"),
        ("Name,Coverage,MTBF,MTTR\na,95,100,5", "0.95 or 95%"),
        ("Name,Maintenance cost,MTBF,MTTR\na,5000,100,5", "which period"),
        ("Name,Cost,MTBF,MTTR\na,$5,100,5\nb,€5,100,5", "several currencies"),
        ("Name,Cost (k$),MTBF,MTTR\na,$5000,100,5", "may be the whole amount"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(init, text, message):
    with pytest.raises(InputError, match=message):
        init(text)


def test_names_stay_text(init, tmp_path):
    names = ["=1+1", "<b>x</b>", "no", "101", "007", "1e3", "null", "Pompe à eau", "a: b # c", '6" valve', "P.1", "*"]
    with (tmp_path / "names.csv").open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([["Name", "MTBF", "MTTR"], *([name, 100, 1] for name in names)])
    problem, _ = init((tmp_path / "names.csv").read_text(encoding="utf-8"))
    assert list(problem.decisions) == [f"{name}.units" for name in names]


def test_without_costs_units_are_counted(init):
    problem, account = init("Name,Units,MTBF,MTTR\na,2,100,1\nb,1,100,1\n")
    assert measure(problem, "cost") == 3 and "not money" in account and "one is taken as enough" in account
    problem, _ = init("Name,Units,MTBF,MTTR,Repair cost\na,2,100,1,50\n")
    assert problem.objectives["units_installed"] == "min"
    assert (measure(problem, "units_installed", units=4), measure(problem, "capital")) == (4, 0)


def test_no_improvement_is_free(init):
    problem, account = init(
        "Name,Units,MTBF (h),MTBF max,MTTR (d),MTTR min,MTTR max,Crews,Max crews,Cost,Upkeep ($/yr),Crew cost/yr\n"
        "a,2,100,200,2,1,4,1,2,10,1000,500\n"
        "b,2,100,200,2,1,4,1,2,,,\n"
    )
    assert set(problem.decisions) == {"a.units", "a.mttr", "a.crews"}
    assert measure(problem, "cost") == pytest.approx(1520)
    assert measure(problem, "cost", mttr="1 day") == pytest.approx(2520)
    assert measure(problem, "cost", crews=2) == pytest.approx(2020)
    assert "assumed to rise" in account and "no unit cost" in account and "range of mtbf is only a comment" in account


def test_an_unused_column_that_may_matter_is_pointed_out(init):
    problem, account = init("Name,Spares,MTBF,Min,Max,MTTR\na,1,100,50,200,1\n")
    assert '"Spares" looks as if it matters' in account and 'Ignored: "Spares", "Min", "Max"' in account
    assert problem.decisions == {"a.units": "1, 2, 3"}


def test_a_header_over_two_rows(init):
    problem, _ = init("Name,MTBF (h),MTTR (h),,,Upkeep per year\n,,now,min,max,\na,99,1,0.5,2,10\n")
    assert measure(problem, "availability") == pytest.approx(0.99)
    assert problem.decisions["a.mttr"].startswith("0.5,") and problem.decisions["a.mttr"].endswith(", 2")


def test_a_workbook_gives_the_same_problem_as_its_csv(tmp_path):
    book = openpyxl.Workbook()
    for row in csv.reader(EXAMPLE.read_text().splitlines()):
        book.active.append([int(cell) if cell.isdigit() else cell for cell in row])
    book.active.append(["Total", "=SUM(B3:B8)"])
    book.save(tmp_path / "equipment.xlsx")
    from_book, from_csv = (draft_problem(str(path)).text for path in (tmp_path / "equipment.xlsx", EXAMPLE))
    assert re.sub("(?m)^#.*\n", "", from_book) == re.sub("(?m)^#.*\n", "", from_csv)


def test_the_example_optimises_as_it_stands(tmp_path):
    assert main(["init", str(EXAMPLE), "--out", str(tmp_path / "plant.yaml")]) == 0
    problem = relopt.load(tmp_path / "plant.yaml")
    front, today = relopt.optimize(problem).front, problem.evaluate().iloc[0]
    assert len(front) > 10
    assert front["cost"].min() < today["cost"] and front["availability"].max() > today["availability"]
    assert front["cost"].is_unique  # no design is better for nothing


def test_a_bundled_problem_is_copied_and_nothing_is_overwritten(tmp_path, capsys):
    original, out = bundled_files()["urea_synthesis"].read_text(encoding="utf-8"), tmp_path / "plant.yaml"
    assert main(["init", "urea_synthesis"]) == 0 and capsys.readouterr().out == original
    out.write_text("mine")
    assert main(["init", "urea_synthesis", "--out", str(out)]) == 2 and "--force" in capsys.readouterr().err
    (tmp_path / "bad.csv").write_text("Name,MTBF,MTTR\na,x,1\n")
    assert main(["init", str(tmp_path / "bad.csv"), "--out", str(out), "--force"]) == 2
    assert out.read_text() == "mine"
    assert main(["init", "urea_synthesis", "--out", str(tmp_path / "bad.csv"), "--force"]) == 2
    assert main(["init", "urea_synthesis", "--out", str(out), "--force"]) == 0
    assert out.read_text(encoding="utf-8") == original
    assert main(["init", "urea_synthesys"]) == 2 and 'Did you mean "urea_synthesis"' in capsys.readouterr().err
