"""`relopt.fit`."""

import os
from collections.abc import Sequence
from typing import Any

import pandas as pd

from relopt.errors import InputError, Place, quote, suggest
from relopt.fitting import columns, summaries
from relopt.fitting.columns import Named
from relopt.fitting.dates import ORDERS
from relopt.fitting.fleet import Fleet
from relopt.fitting.headers import header_unit
from relopt.fitting.lives_and_counts import fit_summary
from relopt.fitting.outage_log import Watch, fit_log
from relopt.fitting.records import Adjustment
from relopt.fitting.result import Fit, to_fit
from relopt.fitting.timeline import Bound, Conventions
from relopt.io.tables.filters import filter_rows
from relopt.io.tables.table import Table, from_frame, read_table
from relopt.io.tables.unit_columns import attach_units
from relopt.model.units import HOURS, TABLE_UNITS


def fit(
    history: str | os.PathLike[str] | pd.DataFrame,
    *,
    item: str | None = None,
    failed: str | None = None,
    restored: str | None = None,
    duration: str | None = None,
    by: str | None = None,
    fleet: Fleet = None,
    start: Bound = None,
    end: Bound = None,
    planned: str | Sequence[str] = (),
    renewed: bool = False,
    time_unit: str | None = None,
    dates: str | None = None,
    timezone: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: str | Sequence[str] = (),
    skip: str | Sequence[str] = (),
    age: str | None = None,
    event: str | None = None,
    entry: str | None = None,
    failures: str | None = None,
    exposure: str | None = None,
) -> Fit:
    """Estimate failure and repair parameters from a log of outages, a life table, or counts with exposure.

    Parameters
    ----------
    history : path or DataFrame
        A CSV file, a workbook (xlsx, xls or ods), or a table.
    item, failed, restored, duration : str, optional
        The columns that say what failed, when, and when it was restored or for how long it was down, where
        their headers do not show it. "Date+Clock" joins two columns, and `restored="none"` says that there are no ends.
    by : str, optional
        What makes a group: "item", "all" or a column of classes. Default: "item", or "all" beyond 30 items.
    fleet : int or mapping, optional
        The number of items, with those that never failed: in all, or by group.
    start, end : str, date or number, optional
        The time observed. Default: the first and the last time in the log.
    planned : str or list of str, optional
        What marks planned work, such as "Type=PM".
    renewed : bool, default False
        Whether planned work makes an item new.
    time_unit : str, optional
        Of the results, and of numeric times that state none.
    dates : str, optional
        "day-first", "month-first" or "year-first", if the log leaves it open.
    timezone : str, optional
        Of times that state none, such as "Europe/Berlin".
    sheet : str, optional
        The sheet to read, if several could be meant.
    decimal : str, optional
        "point" or "comma", if the table leaves it open.
    encoding : str, optional
        Of a CSV file that is not Unicode, such as "cp1251".
    where, skip : str or list of str, optional
        Keep only, or leave out, the rows with a value, such as "Status=Warning".
    age, event, entry : str, optional
        The columns of a life table: the age reached, whether it failed, and the age when first seen. "Status=2"
        also says which value is a failure.
    failures, exposure : str, optional
        The columns of a table of counts: the failures, and the running time of all units together.

    Returns
    -------
    Fit
        `estimates` with 95% intervals, `groups` ready for a problem, and `notes` on how the log was read.

    Raises
    ------
    InputError
        The table cannot be read, is ambiguous, or holds too little to estimate anything.

    Examples
    --------
    >>> import pandas as pd
    >>> import relopt
    >>> log = pd.DataFrame({"item": "pump", "failed (h)": [400, 900, 1500], "restored (h)": [410, 920, 1530]})
    >>> relopt.fit(log, start=0, end=3060).estimates.set_index("parameter")["value"].to_dict()
    {'mtbf': 1000.0, 'mttr': 20.0}
    """
    for flag, word, known in (("--time-unit", time_unit, TABLE_UNITS), ("--dates", dates, ORDERS)):
        if word is not None and word not in known:
            raise Place(field=flag).error(f"{quote(word)} is not allowed", suggest(word, known))
    named = {"item": item, "failed": failed, "restored": restored, "duration": duration}
    named |= {"age": age, "event": event, "entry": entry, "failures": failures, "exposure": exposure}
    table = _read(history, named, sheet, encoding)
    filter_rows(table, where, skip)
    attach_units(table)
    conventions, watch = (
        Conventions(time_unit, dates, timezone, decimal),
        Watch(by, fleet, start, end, planned, renewed),
    )
    if summary := summaries.find_summary(table, named):
        unused = {"fleet": fleet, "start": start, "end": end, "planned": planned or None, "renewed": renewed or None}
        for flag in (flag for flag, value in unused.items() if value is not None):
            cause = (
                f"--{flag} is for a log, and this table gives {'counts' if 'failures' in summary.columns else 'lives'}"
            )
            raise Place(table.file).error(cause, "Leave it out; items that never failed are rows of the table.")
        groups = fit_summary(table, summary, item, by, conventions)
        adjustments = [Adjustment(line, "", "set aside", why) for line, why in table.skipped]
        scale = header_unit(table.headers[summary.columns.get("age", summary.columns.get("exposure", 0))]).hours
    else:
        groups, adjustments, scale = fit_log(table, named, conventions, watch)
    if not any(group.usable for group in groups):
        fix = "Check the rows." if summary else "Check --start and --end, and that the times are exact enough."
        raise Place(table.file).error("the data hold no group with a failure and running time", fix)
    if not any(group.repair for group in groups):
        table.notes.append("The data do not say how long repairs take, so there is no mttr. Add one to the problem.")
    own_unit = next((word for word, hours in HOURS.items() if hours == scale), "hour")
    return to_fit(groups, time_unit if time_unit and time_unit in HOURS else own_unit, adjustments, table.notes)


def _read(history: Any, named: Named, sheet: str | None, encoding: str | None) -> Table:
    if isinstance(history, pd.DataFrame):
        return from_frame(history)
    if not isinstance(history, str | os.PathLike):
        raise InputError(f"A {type(history).__name__} is not a history. Give a path or a DataFrame.")

    def score(headers: list[str]) -> int:
        return max(columns.count_known(headers, named), summaries.count_known(headers, named))

    return read_table(history, score, sheet, encoding)
