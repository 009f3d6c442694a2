"""`relopt fit`."""

import io
import textwrap
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from relopt.cli.common import print_json, say
from relopt.cli.init import add_table_arguments, check_out
from relopt.errors import InputError, Place, quote
from relopt.io.files import write_file
from relopt.reporting.text import table

if TYPE_CHECKING:
    import pandas as pd

    from relopt.fitting.result import Fit

_KEYWORDS = (
    "item failed restored duration by start end planned renewed time_unit dates timezone sheet decimal encoding "
    "where skip age event entry failures exposure"
)
_PICTURES = (".png", ".svg", ".pdf")
_MOST_IN_FULL = 20  # adjusted rows; more are listed by line number alone


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("history", metavar="HISTORY", help="a CSV file or workbook: a log of outages, a life table, or counts")
    add("--json", action="store_true", help="print JSON with full precision, and every adjusted row")
    add("--by", metavar="item|all|COLUMN", help="what makes a group (default: item, or all beyond 30 items)")
    add("--fleet", metavar="N|GROUP=N", action="append", help="the number of items, with those that never failed")
    add("--start", metavar="WHEN", help="when observation began (default: the first time in the log)")
    add("--end", metavar="WHEN", help="when it ended (default: the last time in the log)")
    add("--planned", metavar="COLUMN=VALUE", action="append", default=[], help="marks planned work; or none")
    add("--renewed", action="store_true", help="planned work makes an item new")
    add("--item", metavar="COLUMN", help="the column that says what failed; none if there is one item")
    add("--failed", metavar="COLUMN", help="the column that says when it failed; DATE+CLOCK joins two")
    add("--restored", metavar="COLUMN", help="the same for when it was restored; none if the log does not say")
    add("--duration", metavar="COLUMN", help="instead, the column that says how long it was down")
    add("--age", metavar="COLUMN", help="of a life table, the column with the age reached")
    add("--event", metavar="COLUMN[=VALUE]", help="the column that says whether it failed, and the value if it did")
    add("--entry", metavar="COLUMN", help="the column with the age at which it was first seen")
    add("--failures", metavar="COLUMN", help="of a table of counts, the column with the failures")
    add("--exposure", metavar="COLUMN", help="the column with the running time of all units together")
    add("--plot", metavar="FILE.png", help="draw each fit against its data; also .svg or .pdf")
    add("--dates", choices=["day-first", "month-first", "year-first"], help="the order, if the log leaves it open")
    add("--timezone", metavar="ZONE", help="of times that state none, such as Europe/Berlin")
    add_table_arguments(parser, "the unit of the results, and of numeric times that state none")


def run(arguments: Namespace) -> None:
    from relopt.fitting.fit import fit

    check_out(arguments, arguments.history)
    if arguments.plot is not None:
        _check_plot(Path(arguments.plot), arguments.force)
    keywords = {name: getattr(arguments, name) for name in _KEYWORDS.split()}
    result = fit(arguments.history, fleet=_fleet(arguments.fleet), **keywords)
    if arguments.plot is not None:
        _write_plot(result, Path(arguments.plot))
    if arguments.out is not None:
        write_file(Path(arguments.out), result.to_yaml())
    estimates = result.estimates.to_dict("records")
    if arguments.json:
        tables = {"estimates": estimates, "groups": result.groups, "adjustments": result.adjustments.to_dict("records")}
        print_json({"time_unit": result.time_unit, **tables, "notes": list(result.notes)})
    else:
        print(f"Times in {result.time_unit}s; from low to high is a 95% interval")
        print(table(estimates))
        _say_adjustments(result.adjustments)
    for note in result.notes:
        say(f"note: {note}")
    for path in filter(None, (arguments.plot, arguments.out)):
        say(f"Wrote {path}.")


def _check_plot(path: Path, force: bool) -> None:
    if path.suffix.lower() not in _PICTURES:
        raise Place(str(path)).error("the ending does not name a picture", f"Use one of: {', '.join(_PICTURES)}.")
    if path.exists() and not force:
        raise Place(str(path)).error("the file exists", "Choose another name, or give --force to replace it.")


def _write_plot(result: "Fit", path: Path) -> None:
    from relopt.reporting.figures.of_fit import probability

    picture = io.BytesIO()
    probability(result).savefig(picture, format=path.suffix[1:].lower())
    write_file(path, picture.getvalue())


def _fleet(texts: list[str] | None) -> int | dict[str, int] | None:
    sizes: dict[str, int] = {}
    for text in texts or []:
        name, _, size = (part.strip() for part in text.rpartition("="))
        if not size.isdecimal() or len(size) > 18 or name in sizes or (not name and texts != [text]):
            raise InputError(f"--fleet {quote(text)} does not fit. Give one whole number, or GROUP=N once a group.")
        sizes[name] = int(size)
    return sizes.get("", sizes or None)


def _say_adjustments(adjustments: "pd.DataFrame") -> None:
    if len(adjustments) <= _MOST_IN_FULL:
        for row in adjustments.itertuples():
            say(f"line {row.line}, {row.action}: {row.reason}")
        return
    reasons = adjustments["reason"].mask(
        adjustments["action"] == "merged", "it overlaps or continues another outage of its item"
    )
    for (action, reason), rows in adjustments.groupby(["action", reasons], sort=False):
        lines = ", ".join(map(str, rows["line"]))
        say(textwrap.fill(f"{len(rows)} {action} ({reason}): line {lines}", 110, subsequent_indent="  "))
