"""Logs and lists in the layouts that people have. The files in data/tables are made up, and each stands for a kind."""

import io
import json
import re
import shlex
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlwt
from commands import run

import relopt
from relopt.io.yaml_text import parse_yaml

TABLES = Path(__file__).parent / "data" / "tables"
YEAR = "--start 2024-01-01 --end 2024-12-31"


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, "utf-8")
        return tmp_path / "table.csv"

    return write


def fitted(path, flags=""):
    """The first group's estimates by parameter, and the notes."""
    code, out, err = run("fit", TABLES / path, "--json", *shlex.split(flags))
    assert code == 0, err
    found = json.loads(out)
    rows = [row for row in found["estimates"] if row["group"] == found["estimates"][0]["group"]]
    return {row["parameter"]: row["value"] for row in rows} | {"notes": " ".join(found["notes"]), "rows": rows}


def drafted(path, flags=""):
    code, out, err = run("init", TABLES / path, *shlex.split(flags))
    assert code == 0, err
    return parse_yaml(out, "draft").data, err


def question(command, path, flags=""):
    code, _, err = run(command, TABLES / path, *shlex.split(flags))
    assert code == 2
    return err


def advice(text, flag):
    """Each use of a flag that a message spells out."""
    return re.findall(rf'{flag} (?:"[^"]*"|(?!or )[a-z]+)', text)


def availability(problem):
    return relopt.load(problem).evaluate(measures="availability").iloc[0, 0]


@pytest.mark.parametrize(
    ("path", "flags", "expected"),
    [
        ("same_day_stops.csv", "--start 2024-01-01 --end 2024-01-31", {"mtbf": 123.5, "mttr": 0.5}),
        ("clock_column_dropped.csv", "", {"mttr": 3}),
        ("clock_column_dropped.csv", '--failed "Malfunct. start" --restored Malfunct.end', {"mttr": 3}),
        ("clock_column_dropped.csv", '--failed "Malfunct. start+Start Malfn (T)"', {"mttr": 3}),
        ("units_row.csv", "", {"mttr": 3}),
        ("units_row.csv", '--duration "Length (mins)"', {"mttr": 3}),
        ("minutes_seconds.csv", '--duration "Duration (mm:ss)"', {"mttr": 1 / 6}),
        ("far_future_end.csv", "", {"mttr": 4}),
        ("placeholder_date.csv", "", {"mttr": 4}),
        (
            "status_log.csv",
            "--start 2024-01-01 --end 2024-03-31 --skip Status=Warning --planned Category=Scheduled",
            {"mtbf": 2162 / 3},
        ),
        ("status_log.csv", "--start 2024-01-01 --end 2024-03-31 --where Status=Stop", {"mtbf": 2162 / 3}),
        ("cancelled_code.csv", YEAR, {"mtbf": 2924, "mttr": 4}),
        ("failure_times_only.csv", YEAR, {"mtbf": 8784 / 2}),
        ("zero_downtime.csv", YEAR, {"mtbf": 8784 / 2}),
        ("life_table.csv", "", {"mtbf": 2885 / 3}),
        ("counts.csv", "", {"mtbf": 75_000}),
        ("one_date_two_clocks.csv", "", {"mttr": 2}),
        ("bare_minutes.csv", "--time-unit minute", {"mttr": 65 / 60}),
        ("pandas_timedelta.csv", "", {"mttr": (26 + 1 / 3) / 2}),
        ("resolution_date.csv", "", {"mttr": 3}),
    ],
)
def test_a_log_gives_its_counted_value(path, flags, expected):
    found = fitted(path, flags)
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-9)


def test_items_that_never_failed_count_in_a_weibull_life():
    ten, eleven = (fitted("fleet_ignored.csv", f"{YEAR} --fleet {size}") for size in (10, 11))
    assert "life.shape" in ten
    assert eleven["rows"][0]["time"] / eleven["rows"][0]["events"] == pytest.approx(1782, abs=0.5)
    assert eleven["rows"][0]["low"] < 1782 < eleven["rows"][0]["high"]
    assert eleven["mtbf"] > 1.1 * ten["mtbf"]


@pytest.mark.parametrize("path", ["failure_times_only.csv", "zero_downtime.csv", "life_table.csv", "counts.csv"])
def test_what_has_no_repair_time_gives_a_problem_without_one(path, tmp_path):
    assert run("fit", TABLES / path, "--out", tmp_path / "groups.yaml").code == 0
    found = relopt.load(tmp_path / "groups.yaml").evaluate()
    assert "mttf" in found and "availability" not in found
    assert "no mttr" in fitted(path)["notes"]


@pytest.mark.parametrize("given", ["", "--planned Type=Overhaul"])
def test_following_the_hint_keeps_what_was_planned(given):
    flags = advice(fitted("planned_replaces_default.csv", f"{YEAR} {given}")["notes"], "--planned")
    found = fitted("planned_replaces_default.csv", f"{YEAR} {' '.join(flags)}")
    assert found["mtbf"] == pytest.approx((8784 - 23) / 2)


def test_following_the_hint_leaves_out_warnings():
    window = "--start 2024-01-01 --end 2024-03-31"
    notes = fitted("status_log.csv", window)["notes"]
    assert "over a fifth of the time" in notes
    assert fitted("status_log.csv", f"{window} {advice(notes, '--skip')[0]}")["mtbf"] == pytest.approx(2162 / 3)


@pytest.mark.parametrize(
    ("text", "flag", "expected"),
    [
        ((TABLES / "bare_minutes.csv").read_text(), "--time-unit", {"mttr": 65 / 60}),
        ("Asset,Date,Uhr,Downtime (h)\na,2024-01-01,06:00,1\na,2024-01-02,12:00,3\n", "--failed", {"mtbf": 29}),
        (
            "Asset,Start,Ende\na,2024-01-01 06:00,2024-01-01 07:00\na,2024-01-02 06:00,2024-01-02 09:00\n",
            "--restored",
            {"mtbf": 24},
        ),
        ("time,cens\n10,0\n30,1\n20,0\n", "--event", {"mtbf": 30}),
        ("time,status\n10,1\n30,2\n20,1\n", "--event", {"mtbf": 30}),
        (
            "Asset,Date,Failures,Hours\na,2024-01-31,2,700\na,2024-02-29,3,600\n",
            "--(?:failures|exposure)",
            {"mtbf": 260},
        ),
        ("start,stop,event\n0,10,1\n5,30,0\n", "--(?:entry|age)", {"mtbf": 35}),
    ],
)
def test_the_first_answer_that_a_question_offers_works(table, text, flag, expected):
    flags = advice(question("fit", table(text)), flag)[: 1 + ("|" in flag)]
    found = fitted(table(text), " ".join(flags))
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_an_end_far_after_everything_is_a_question(table):
    path = table((TABLES / "far_future_end.csv").read_text().replace("2099", "2042"))
    assert "line 5" in question("fit", path)
    assert fitted(path, YEAR)["rows"][1]["events"] == 3


def test_a_column_that_may_hold_units_is_a_question_and_its_advice_works(table):
    for command, text in (
        ("fit", "Asset,Start,Downtime,Einheit\na,2024-01-01 06:00,30,min\na,2024-02-01 06:00,2,hours\n"),
        ("init", "Name,MTBF (h),MTTR,Einheit\na,900000,30,min\nb,900000,2,hours\n"),
    ):
        header = re.search(r'head it "(.*?)"', question(command, table(text)))[1]
        path = table(text.replace("Einheit", header))
        assert (
            fitted(path)["mttr"] == 1.25
            if command == "fit"
            else drafted(path)[0]["groups"]["a"]["mttr"] == "30 minutes"
        )


def test_all_bad_rows_are_reported_at_once(table):
    log = "Asset,Start,Downtime (h)\n" + "".join(f"a,2024-01-{day:02} 08:00,1\n" for day in range(1, 20))
    message = question("fit", table(log + "a,soon,1\na,2024-02-01 08:00,lots\n" + "a,2024-02-31 08:00,1\n" * 5))
    assert "7 rows cannot be read" in message
    assert re.findall(r"line ([0-9, ]+[0-9])", message) == ["21", "23", "24", "25, 26, 27", "22"]
    message = question("init", table("Name,MTBF (h),MTTR (h)\na,-5,x\nb,900,8\nc,,8\nb,900,8\n"))
    assert re.findall(r"\n  line ([0-9]+)", message) == ["2", "2", "4", "5"]
    assert "2 rows" in question("fit", table("time,event\n10,1\n-3,0\n20,1\n5,perhaps\n"))


def test_units_in_columns_of_their_own():
    assert availability(drafted("unit_columns.csv")[0]) == pytest.approx(0.999274, abs=1e-6)


def test_an_implausible_guess_at_the_time_unit_is_a_question():
    flags = advice(question("init", "yearly_lambda.csv"), "--time-unit")
    assert availability(drafted("yearly_lambda.csv", flags[0])[0]) == pytest.approx(0.999674, abs=1e-6)
    assert availability(drafted("yearly_lambda.csv", flags[-1])[0]) == pytest.approx(0.199, abs=1e-3)


def test_counts_give_an_mtbf_with_its_chi_square_interval():
    problem = drafted("counts.csv")[0]
    mtbf = {key: float(text.split()[0]) for key, text in problem["groups"]["Disk Q"]["mtbf"].items()}
    expected = {"value": 75_000, "low": 1.8e6 / 41.923, "high": 1.8e6 / 12.401}  # 26 and 24 degrees
    assert mtbf == pytest.approx(expected, rel=1e-4)
    assert {key: fitted("counts.csv")["rows"][0][key] for key in expected} == pytest.approx(expected, rel=1e-4)
    assert availability(problem) == pytest.approx(75_000 / 75_008)


def test_rows_without_data_are_left_out_and_named():
    problem, said = drafted("zero_mttf.csv")
    assert list(problem["groups"]) == ["GT-1"]
    assert re.findall(r"Line (.) was left out", said) == ["3", "4"]


def test_duty_and_standby_count_the_units():
    groups = drafted("duty_standby.csv")[0]["groups"].values()
    assert [(group["units"]["now"], group["need"]) for group in groups] == [(3, 2), (2, 1)]


def test_columns_are_named_and_rows_filtered(table):
    path = table(
        "Area,TAG-ID,Lebensdauer (years),Reparatur h,Old "
        "MTBF,Kind\nN,P1,2,8,1,pump\nS,P2,3,9,1,pump\nN,V1,4,2,1,valve\n"
    )
    flags = '--column name=TAG-ID --column "mtbf=Lebensdauer (years)" --column "mttr=Reparatur h"'
    problem = drafted(path, f"{flags} --where Area=n --skip Kind=valve --installed")[0]
    assert problem["installed"] is True
    assert list(problem["groups"]) == ["P1"]
    assert availability(problem) == pytest.approx(17520 / 17528)
    for wrong, cause in (
        ("--column mtfb=Area", 'Did you mean "mtbf"'),
        ("--where Area=W", 'no row has "W"'),
        ("--column x", "FIELD=HEADER"),
    ):
        assert cause in question("init", path, f"{flags} {wrong}")


def test_problem_files_are_read_as_typed():
    assert availability(TABLES / "percent_a_year.yaml") == pytest.approx(1 / (1 + 0.00405 * 156 / 8760), rel=1e-12)
    assert availability(TABLES / "numeric_names.yaml") == pytest.approx(1 - (8 / 208) ** 3, rel=1e-12)
    assert re.search("line 1: the backticks", question("evaluate", "code_fence.yaml"))


def test_flags_of_a_log_are_refused_for_a_life_table():
    assert "--fleet is for a log" in question("fit", "life_table.csv", "--fleet 9")


LOG = [
    ["Asset", "Start", "End"],
    *(["a", datetime(2024, 1, day, 8), datetime(2024, 1, day, 8 + day)] for day in (1, 3)),
]


def ods(rows, repeat=1):
    def cell(value):
        if isinstance(value, datetime):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeat}">{"".join(map(cell, row))}</table:table-row>'
        for row in rows
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    sheet = f'<office:spreadsheet><table:table table:name="A">{body}</table:table></office:spreadsheet>'
    sheet = f"<office:body>{sheet}</office:body>"
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{sheet}</office:document-content>")
    return stream.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet, date = book.add_sheet("A"), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for line, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(line, column, value, *([date] if isinstance(value, datetime) else []))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("write", [xls, ods])
def test_old_and_open_workbooks(write, tmp_path):
    path = tmp_path / f"book.{write.__name__}"
    path.write_bytes(write(LOG))
    assert (fitted(path)["mtbf"], fitted(path)["mttr"]) == pytest.approx((47, 2))
    path.write_bytes(write([["Pumps of the north"], ["Name", "MTBF (h)", "MTTR (h)"], ["Förder", 900, 100]]))
    assert availability(drafted(path)[0]) == pytest.approx(0.9)
    path.write_bytes(write(LOG)[:600])
    assert "not a readable" in question("fit", path)


def test_a_small_file_that_repeats_its_rows_is_refused(tmp_path):
    (tmp_path / "book.ods").write_bytes(ods(LOG, repeat=1_000_000))
    assert "larger than the limit" in question("fit", tmp_path / "book.ods")


def test_the_probability_plot_shows_the_data_beside_the_fit(tmp_path):
    ages = pd.DataFrame({"age (h)": [10, 20, 30, 40], "status": list("FSFF")})
    observed, line = relopt.plots.probability(relopt.fit(ages)).axes[0].lines
    assert observed.get_xdata().tolist() == [10, 30, 40]
    # Survival steps from 1 to 3/4, 3/8 and 0.
    assert np.exp(-np.exp(observed.get_ydata())) == pytest.approx([7 / 8, 9 / 16, 3 / 16])
    assert np.exp(line.get_ydata()) == pytest.approx(line.get_xdata() / (100 / 3))
    assert run("fit", TABLES / "fleet_ignored.csv", "--by", "all", "--plot", tmp_path / "fit.png").code == 0
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert "nothing to plot" in question("fit", "counts.csv", f"--plot {tmp_path / 'other.png'}")
