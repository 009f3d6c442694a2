"""One known history, written in many layouts, gives the same estimates."""

import csv
import math
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import relopt
from relopt.fitting.choice import choose_repair
from relopt.fitting.durations import Durations

START, DAYS = datetime(2024, 1, 1), 366
WINDOW = {"start": "2024-01-01", "end": "2024-12-31", "by": "all"}


def history(seed):
    """Item, start and minutes down. No stop lasts a day, and some pass midnight."""
    rng, stops = np.random.default_rng(seed), []
    for item in ("P-1", "P-2", "P-3"):
        minute = 0
        while (minute := minute + 1 + int(45_000 * rng.weibull(2))) < (DAYS - 1) * 1440:
            stops.append((item, START + timedelta(minutes=minute), length := int(rng.integers(1, 1400))))
            minute += length
    return [stops[at] for at in rng.permutation(len(stops))]


def end(start, minutes):
    return start + timedelta(minutes=minutes)


def split(form):
    return lambda at, minutes: [f"{moment:{part}}" for moment in (at, end(at, minutes)) for part in form]


def lasting(write):
    return lambda at, minutes: [f"{at:%Y-%m-%d %H:%M}", *write(minutes)]


# The header, with a row of units if there is one; what follows the item in a row; rows that must not count; keywords.
LAYOUTS = {
    "plain": ("Asset|Failed at|Restored at", split(["%Y-%m-%dT%H:%M:%S"]), [], {}),
    "american": ("Machine|Down|Up", split(["%m/%d/%Y %I:%M %p"]), [], {"dates": "month-first"}),
    "four columns": ("Tag|Start date|Start time|End date|End time", split(["%d %b %Y", "%H:%M"]), [], {}),
    "row of formats": ("Tag|From|From|To|To\n|date|hh:mm|date|hh:mm", split(["%Y-%m-%d", "%H:%M"]), [], {}),
    "joined by hand": ("Tag|A|B|C|D", split(["%Y-%m-%d", "%H:%M"]), [], {"failed": "A+B", "restored": "C+D"}),
    "SAP": (
        "Equipment|Malfunct. start|Start Malfn (T)|Malfunct.end|Malfunction end|System status",
        lambda at, minutes: [*split(["%d.%m.%Y", "%H:%M:%S"])(at, minutes), "NOCO ORAS"],
        [["P-1", "13.03.2024", "08:00:00", "00.00.0000", "00:00:00", "NOCO DLFL"]],
        {},
    ),
    "SAP codes": ("EQUNR|AUSVN|AUZTV|AUSBS|AUZTB", split(["%Y%m%d", "%H%M%S"]), [], {}),
    "SAP duration": (
        "Equipment|Malfunct. start|Start Malfn (T)|Breakdown dur.|Unit",
        lambda at, minutes: [
            f"{at:%d.%m.%Y}",
            f"{at:%H:%M:%S}",
            *((minutes // 15 / 4, "H") if minutes % 15 == 0 else (minutes, "MIN")),
        ],
        [],
        {"dates": "day-first"},
    ),
    "Maximo": (
        "ASSETNUM|REPORTDATE|ACTFINISH|ACTSTART|WORKTYPE|STATUS",
        lambda at, minutes: [
            *split(["%Y-%m-%d %H:%M"])(at, minutes),
            f"{end(at, minutes / 2):%Y-%m-%d %H:%M}",
            "CM",
            "CLOSE",
        ],
        [["P-2", "2024-05-05 05:00", "9999-12-31", "", "EM", "CAN"]],
        {},
    ),
    "shift book": (
        "Line|Date|Start|End",
        lambda at, minutes: [f"{at:%Y-%m-%d}", f"{at:%H:%M}", f"{end(at, minutes):%H:%M}"],
        [],
        {"item": "Line"},
    ),
    "end as a clock": (
        "Asset|Start|End time",
        lambda at, minutes: [f"{at:%Y-%m-%d %H:%M}", f"{end(at, minutes):%H:%M}"],
        [],
        {},
    ),
    "minutes": ("Asset|Start|Downtime (min)", lasting(lambda minutes: [minutes]), [], {}),
    "bare minutes": ("Asset|Start|Downtime", lasting(lambda minutes: [minutes]), [], {"time_unit": "minute"}),
    "row of units": ("Asset|Start|Duration\n||s", lasting(lambda minutes: [60 * minutes]), [], {}),
    "column of units": ("Asset|Start|Duration|Duration unit", lasting(lambda minutes: [minutes, "minutes"]), [], {}),
    "hh:mm": ("Asset|Start|Duration (hh:mm)", lasting(lambda minutes: [f"{minutes // 60}:{minutes % 60:02}"]), [], {}),
    "mm:ss": ("Asset|Start|Duration (mm:ss)", lasting(lambda minutes: [f"{minutes}:00"]), [], {}),
    "pandas": ("Asset|Start|Duration", lasting(lambda minutes: [pd.Timedelta(minutes=minutes)]), [], {}),
    "ISO 8601": ("Asset|Start|Duration", lasting(lambda minutes: [pd.Timedelta(minutes=minutes).isoformat()]), [], {}),
    "words": ("Asset|Start|Duration", lasting(lambda minutes: [f"{minutes // 60}h {minutes % 60}m"]), [], {}),
    "filtered": (
        "Asset|Start|Downtime (min)|Site|Class",
        lasting(lambda minutes: [minutes, "north", "Stop"]),
        [["P-9", "2024-05-05 05:00", 9, "south", "Stop"], ["P-1", "unknown", 90_000, "north", "Warning"]],
        {"where": "Site=North", "skip": ["Class=Warning"]},
    ),
}


def written(path, header, rows, delimiter=","):
    with path.open("w", newline="") as stream:
        csv.writer(stream, delimiter=delimiter).writerows([*(line.split("|") for line in header.split("\n")), *rows])
    return path


def estimates(source, **keywords):
    return relopt.fit(source, **keywords).estimates.set_index("parameter")[["value", "low", "high", "events", "time"]]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_estimates(layout, tmp_path):
    header, write, others, keywords = LAYOUTS[layout]
    for seed, delimiter in enumerate(",;\t"):
        stops = history(seed)
        frame = pd.DataFrame(
            [(item, at, end(at, minutes)) for item, at, minutes in stops], columns=["item", "start", "end"]
        )
        rows = [[item, *write(at, minutes)] for item, at, minutes in stops] + others
        found = estimates(written(tmp_path / "log.csv", header, rows, delimiter), **WINDOW, **keywords)
        down = sum(minutes for *_, minutes in stops) / 60
        assert found.loc[["mtbf", "mttr"], "time"].tolist() == pytest.approx([3 * 24 * DAYS - down, down], rel=1e-9)
        pd.testing.assert_frame_equal(found, estimates(frame, **WINDOW), rtol=1e-4)


@pytest.mark.parametrize("header", ["Asset|Date|Minutes", "Asset|Start date|End date|Downtime (min)"])
def test_stops_without_a_time_of_day_keep_their_number_and_length(header, tmp_path):
    rng = np.random.default_rng(0)
    stops = [(START + timedelta(days=int(day)), int(rng.integers(1, 200))) for day in rng.integers(0, 60, 90)]
    rows = [["a", *[f"{day:%Y-%m-%d}"] * (header.count("|") - 1), minutes] for day, minutes in stops]
    found, down = (
        estimates(written(tmp_path / "log.csv", header, rows), **WINDOW),
        sum(minutes for _, minutes in stops) / 60,
    )
    assert found.loc[["mtbf", "mttr"], "events"].tolist() == [90, 90]
    assert found.loc[["mtbf", "mttr"], "time"].tolist() == pytest.approx([24 * DAYS - down, down], rel=1e-9)


def lives(seed, size=400):
    """Weibull lives of shape 2.5 and scale 1000 that were first seen at some age, and watched for a while."""
    rng = np.random.default_rng(seed)
    life, entry = 1000 * rng.weibull(2.5, size), np.round(rng.uniform(0, 900, size)) * (rng.random(size) < 0.7)
    seen = life > entry + 1
    return entry[seen], np.round(np.minimum(life, entry + 500))[seen], (life <= entry + 500)[seen]


@pytest.mark.parametrize(
    ("header", "marks", "keywords"),
    [
        ("entry|time|event", (0, 1), {}),
        ("Age on entry (h)|Age (h)|Status", "SF", {}),
        ("Entry age|Operating hours|Outcome", ("Suspended", "Failed"), {}),
        ("entry|age|censored", ("yes", "no"), {}),
        ("entry|age|failed", ("FALSE", "TRUE"), {}),
        ("entry|age|failed", "FT", {}),
        ("von|bis|code", (1, 2), {"entry": "von", "age": "bis", "event": "code=2"}),
    ],
)
def test_a_life_table_with_late_entry_solves_the_likelihood_equation(header, marks, keywords, tmp_path):
    entry, age, failed = lives(1)

    def score(shape):
        weighted = (age**shape * np.log(age)).sum() - (entry**shape * np.log(np.maximum(entry, 1))).sum()
        return 1 / shape + np.log(age[failed]).mean() - weighted / (age**shape - entry**shape).sum()

    shape = optimize.brentq(score, 0.5, 9)
    scale = ((age**shape - entry**shape).sum() / failed.sum()) ** (1 / shape)
    rows = zip(entry, age, (marks[int(one)] for one in failed), strict=True)
    found = estimates(written(tmp_path / "lives.csv", header, rows), **keywords)
    assert found.loc[["life.shape", "life.scale"], "value"].tolist() == pytest.approx([shape, scale], rel=1e-5)
    assert found.loc["life.shape", "low"] < 2.5 < found.loc["life.shape", "high"]


def test_grouped_lives_equal_single_ones_and_scipy():
    ages = np.round(np.random.default_rng(2).weibull(3, 300), 1) * 1000 + 100
    single = pd.DataFrame({"Hours": np.minimum(ages, 700), "State": np.where(ages < 700, "F", "S")})
    found = estimates(single.value_counts().rename("Quantity").reset_index())
    pd.testing.assert_frame_equal(found, estimates(single), rtol=1e-5)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(single["Hours"], ages >= 700), floc=0)
    assert found.loc[["life.shape", "life.scale"], "value"].tolist() == pytest.approx([shape, scale], rel=1e-3)


def test_counts_of_one_name_add_up():
    counts = pd.DataFrame({"Model": list("aab"), "Failures": [2, 3, 0], "Drive days": [100, 400, 300]})
    found = relopt.fit(counts, by="Model").estimates.set_index("group")
    assert found.loc["a", "value"] == 100
    assert found.loc["b", "low"] == pytest.approx(300 / -math.log(0.025))


@pytest.mark.parametrize(("count", "cv"), [(3, 2), (5, 1), (5, 2), (8, 3), (15, 2), (30, 2)])
def test_the_interval_of_mttr_holds_for_few_skewed_repairs(count, cv):
    rng, sigma = np.random.default_rng(count), math.sqrt(math.log1p(cv**2))
    samples = (rng.lognormal(-(sigma**2) / 2, sigma, count) for _ in range(200))
    means = [choose_repair([Durations(repairs=[(time, 0) for time in times])]).mean for times in samples]
    assert np.mean([mean.low <= 1 <= mean.high for mean in means]) >= 0.92  # two standard errors below 95%
    # And not by being useless: within a few times the width that an exponential repair time would give.
    exponential = stats.chi2.ppf(0.975, 2 * count) / stats.chi2.ppf(0.025, 2 * count)
    assert np.median([mean.high / mean.low for mean in means]) < 5 * exponential
