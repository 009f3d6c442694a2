"""`relopt fit` on small logs whose answers can be counted by hand."""

import json
import math
from datetime import datetime, time

import openpyxl
import pandas as pd
import pytest

import relopt
from relopt.cli.main import main
from relopt.errors import InputError

HEADER = "Item,Start (h),End (h),Type\n"


@pytest.fixture
def fit(tmp_path):
    def run(text, **options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return relopt.fit(tmp_path / "log.csv", **options)

    return run


def row(result, parameter, group=None):
    table = result.estimates.set_index(["parameter", "group"]).loc[parameter]
    return table.iloc[0] if group is None else table.loc[group]


def means(result, group=None):
    return pytest.approx((row(result, "mtbf", group)["value"], row(result, "mttr", group)["value"]), rel=1e-9)


def actions(result):
    return dict(zip(result.adjustments["line"], result.adjustments["action"], strict=True))


def test_exponential_limits_are_those_of_the_chi_square_table(fit):
    result = fit(HEADER + "a,100,110\na,400,420\na,700,730\n", start=0, end=1060)
    life, repair = row(result, "mtbf"), row(result, "mttr")
    assert means(result) == (1000 / 3, 20)
    assert (life["low"], life["high"]) == pytest.approx((2000 / 17.535, 2000 / 1.2373), rel=1e-4)  # 8 and 6 degrees
    assert repair["low"] == pytest.approx(120 / 14.449, rel=1e-4)
    assert repair["high"] > 120 / 1.2373  # three repairs cannot rule out a long tail
    assert result.adjustments.empty


def test_the_failure_that_opens_the_window_is_not_counted(fit):
    assert means(fit(HEADER + "a,100,110\na,400,420\na,700,730\n")) == ((290 + 280) / 2, 20)


def test_every_odd_row_is_reported_and_counted_as_documented(fit):
    rows = {
        "a,-50,-40": "set aside",
        "a,-10,10": "began earlier",
        "a,100,120": None,
        "a,110,130": "merged",
        "a,130,140": "merged",
        "a,200,250,Preventive": "planned",
        "a,300,300": "zero length",
        "a,400,": "no end",
        "a,500,490": "set aside",
        ",600,610": "set aside",
        "a,,610": "set aside",
        "a,700,720": None,
        "a,970,open": "still open",
        "Total,,": "set aside",
    }
    result = fit(HEADER + "\n".join(rows), start=0, end=1000)
    assert actions(result) == {line: action for line, action in enumerate(rows.values(), 2) if action}
    assert "line 4" in result.adjustments.set_index("line").loc[5, "reason"]
    assert means(result) == ((1000 - 10 - 40 - 50 - 20 - 30) / 5, (40 + 0 + 20 + 30) / 3)


def test_an_open_outage_inside_a_closed_one_stays_open_and_the_window_cuts_repairs(fit):
    result = fit(HEADER + "a,10,20\na,50,60\na,55,\nb,10,20\nb,90,130\nb,150,160", start=0, end=100)
    assert actions(result) == {3: "still open", 4: "merged", 6: "still open", 7: "set aside"}
    assert means(result, "a") == (20, 60) and means(result, "b") == (40, 20)


def test_groups_and_items_that_never_failed(fit):
    log = "Tag,Start (h),End (h),Model,Cause\np1,10,20,pump,seal\nP1,50,60,pump,motor\np2,30,40,pump,x\nf1,5,10,fan,x"
    window = {"start": 0, "end": 100}
    assert list(fit(log, **window).groups) == ["p1", "p2", "f1"]
    assert means(fit(log, by="model", **window), "pump") == (170 / 3, 10)
    assert means(fit(log, by="model", fleet={"pump": 5}, **window), "pump") == (470 / 3, 10)
    assert means(fit(log, fleet=10, **window), "all") == (965 / 4, 35 / 4)
    assert any("--fleet" in note for note in fit(log, by="all", **window).notes)
    for options, message in [
        ({"by": "Cause"}, "describes the item"),
        ({"fleet": 2}, "the log has 3"),
        ({"by": "model", "fleet": 9}, "GROUP=N"),
    ]:
        with pytest.raises(InputError, match=message):
            fit(log, **options)


def test_an_item_without_failures_gets_only_a_lower_limit(fit):
    result = fit(HEADER + "a,10,20\nb,0,10,PM\n", start=0, end=110)
    assert list(result.groups) == ["a"] and any("Left out" in note for note in result.notes)
    assert row(result, "mtbf", "b")["low"] == pytest.approx(100 / -math.log(0.025))
    assert math.isnan(row(result, "mtbf", "b")["value"])


def test_planned_work_is_found_named_or_hinted_at(fit):
    log = "Item,Start (h),End (h),Part,Planned?\na,10,20,seal,no\na,40,50,Maintenance,no\na,70,80,seal,yes\n"
    assert actions(fit(log)) == {4: "planned"}
    assert any('--planned "Part=Maintenance"' in note for note in fit(log).notes)
    assert actions(fit(log, planned="part=maintenance")) == {3: "planned"}
    assert actions(fit(log, planned="none")) == {}
    with pytest.raises(InputError, match='Did you mean "Maintenance"'):
        fit(log, planned="Part=Maintenace")


def test_an_item_installed_late_counts_from_its_first_record(fit):
    rows = [f"old,{time},{time + 1}" for time in range(0, 1000, 10)]
    log = HEADER + "\n".join(rows + [f"new,{time},{time + 1}" for time in range(800, 1000, 10)])
    assert row(fit(log), "mtbf", "new")["value"] == pytest.approx(9)
    assert row(fit(log, start=0), "mtbf", "new")["value"] == pytest.approx(971 / 20)


def test_a_mistyped_year_does_not_stretch_the_window(fit):
    rows = [f"a,2024-01-{day:02} 08:00,2024-01-{day:02} 09:00" for day in range(1, 20)]
    with pytest.raises(InputError, match=r"line 21.*double the window"):
        fit("\n".join(["Item,Start,End", *rows, "a,2042-01-20 08:00,2042-01-20 09:00"]))


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Failed at,Restored at", "2024-02-01 08:00,2024-02-01 14:00", "2024-02-13T14:00:00,2024-02-13T16:00:00"),
        ("Prob Started,Prob Fixed", "2/1/2024 8:00,2/1/2024 2:00 PM", "2/13/24 2:00 pm,2/13/24 16:00"),
        ("from,to", "01.02.2024 08:00,01.02.2024 14:00", "13.02.2024 14:00,13.02.2024 16:00"),
        ("Down,Up", '1-Feb-2024 08:00,"Feb 1, 2024 14:00"', "13 February 2024 14:00,2024/02/13 16:00"),
        ("start,end", "2024-02-01T08:00Z,2024-02-01T15:00+01:00", "2024-02-13T09:00-0500,2024-02-13 16:00 UTC"),
        ("Date,Start time,End date,End time", "2024-02-01,8:00,2024-02-01,14:00", "20240213,14:00,20240213,16:00"),
        ("Failure date,Downtime (min)", "2024-02-01 08:00,360", "2024-02-13 14:00,2 h"),
        ("Failure time,Repair time", "2024-02-01 08:00,2024-02-01 14:00", "2024-02-13 14:00,2024-02-13 16:00"),
        (
            "Failure date,Actual start,Actual finish",
            "1 Feb 24 8:00,1 Feb 24 9:00,1 Feb 24 14:00",
            "13 Feb 24 14:00,,13 Feb 24 16:00",
        ),
        ("fault_start_day,fault_end", "1,1.25", f"13.25,{13 + 1 / 3}"),
    ],
)
def test_the_ways_to_write_two_outages(fit, header, first, second):
    assert means(fit(f"Asset ID,{header}\na,{first}\na,{second}\n", time_unit="hour")) == (12 * 24, 4)


def test_ambiguous_dates_are_never_guessed(fit):
    log = "Item,Start,End\na,01/02/2024 08:00,01/02/2024 10:00\na,01/03/2024 10:00,01/03/2024 12:00\n"
    with pytest.raises(InputError, match=r"line 2.*--dates day-first for 01 February.*month-first for 02 January"):
        fit(log)
    assert means(fit(log, dates="day-first")) == (29 * 24, 2)
    assert means(fit(log, dates="month-first")) == (24, 2)


def test_a_time_zone_accounts_for_daylight_saving(fit):
    log = "Item,Start,End\na,2024-03-30 12:00,2024-03-31 12:00\n"
    window = {"start": "2024-03-30", "end": "2024-03-31"}  # the last day counts in full
    assert means(fit(log, **window)) == (24, 24)
    assert means(fit(log, timezone="Europe/Berlin", **window)) == (24, 23)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Item,Start,End\na,13/01/2024,14/01/2024\na,01/20/2024,01/21/2024", "line 3.*one order"),
        ("Item,Start,End\na,24-01-13,24-01-14\na,24-02-20,24-02-21", "--dates year-first"),
        ("Item,Start,End\na,2024-02-30,2024-03-01", "is not a date"),
        ("Item,Start,End\na,2024-01-01 08:00 EST,2024-01-02", "is not a date"),
        ("Item,Start,End\na,2024-01-01T08:00Z,2024-01-01T09:00", "--timezone"),
        ("Item,Start,End\na,10,20\na,30,40", "--time-unit"),
        ("Item,Start,End\na,08:00,09:00", "without a date"),
        ("Item,Start (h),End\na,20,10\na,40,30", "end before they start"),
        ("Item,Failure time (h),Repair time (h)\na,10,12\na,30,33", "--duration or with --restored"),
        ("Item,Reported,Started,End\na,2024-01-01,2024-01-02,2024-01-03", "--failed COLUMN"),
        ("Anlage,Start (h),End\na,10,20\nb,30,40", "--item COLUMN"),
        ("Item,Beginn,Ende\na,10,20", "--failed COLUMN"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(fit, text, message):
    with pytest.raises(InputError, match=message):
        fit(text)


def test_columns_named_by_flags_below_a_title(fit):
    log = "Störungen 2024\nAnlage;Beginn;Ende\na;10,5;11\na;21;22,5\n"
    result = fit(log, item="anlage", failed="Beginn", restored="Ende", time_unit="day")
    assert means(result) == (10, 1) and result.time_unit == "day"


def test_workbooks_and_frames(tmp_path):
    def save(*rows):
        book = openpyxl.Workbook()
        for cells in rows:
            book.active.append(cells)
        book.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    first, second = datetime(2024, 2, 1), datetime(2024, 2, 3)
    header = ["Unit", "Start date", "Start time", "Duration"]
    assert means(relopt.fit(save(header, [7, first, time(8), time(6)], [7, second, time(14), time(2)]))) == (48, 4)
    with pytest.raises(InputError, match="swapped day and month"):
        relopt.fit(save(["Unit", "Start", "End"], [7, first, second], [7, "13/01/2024", "14/01/2024"]))
    starts = pd.to_datetime(["2024-02-01 08:00", "2024-02-03 14:00", "2024-02-05 16:00"], utc=True)
    frame = pd.DataFrame({"item": 7, "failed_at": starts, "restored_at": starts + pd.to_timedelta([6, 2, None], "h")})
    result = relopt.fit(frame)
    assert means(result) == (48, 4) and actions(result) == {3: "still open"} and list(result.groups) == ["7"]


def test_the_command_writes_a_problem_that_evaluates(tmp_path, capsys):
    log, out = tmp_path / "log.csv", tmp_path / "groups.yaml"
    log.write_text("Item,Start (days),End (days)\n=1+1,10,12\n=1+1,11,14\nno,50,51\n")
    command = ["fit", str(log), "--start", "0", "--end", "100", "--out", str(out)]
    assert main([*command, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["time_unit"] == "day" and [one["line"] for one in printed["adjustments"]] == [3]
    # In a problem by the hour, the groups still mean days.
    for source, day in ((out, 1), ({"groups": printed["groups"]}, 24)):
        today = relopt.load(source).evaluate().iloc[0]
        assert today["availability"] == pytest.approx(0.96 * 0.99, rel=1e-9)
        assert today["mtbf"] == pytest.approx(day / (1 / 96 + 1 / 99), rel=1e-9)
    assert list(printed["groups"]) == ["=1+1", "no"]
    assert main(command) == 2 and "--force" in capsys.readouterr().err
    assert main([*command, "--force", "--fleet", "no=3"]) == 0
    shown = capsys.readouterr()
    assert "299" in shown.out and "line 3, merged" in shown.err
