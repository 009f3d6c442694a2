"""`relopt.fit`."""

import os
from collections.abc import Sequence
from functools import partial

import pandas as pd

from relopt.errors import InputError, Place, quote, suggest
from relopt.fitting.columns import count_known, find_columns
from relopt.fitting.dates import ORDERS
from relopt.fitting.durations import Durations
from relopt.fitting.fleet import POOL, Fleet, durations_by_item, find_window, fit_groups
from relopt.fitting.records import read_log, refuse_doubtful_durations
from relopt.fitting.result import Fit, to_fit
from relopt.fitting.timeline import Bound, Conventions, Timeline
from relopt.io.tables.table import from_frame, read_table
from relopt.model import limits
from relopt.model.units import HOURS

_MOST_APART = 30  # items that get a group each unless asked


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
) -> Fit:
    """Estimate failure and repair parameters from a table with one row for each outage.

    Parameters
    ----------
    history : path or DataFrame
        A CSV or xlsx file, or a table.
    item, failed, restored, duration : str, optional
        The columns that say what failed, when, and when it was restored or for how long it was down, where
        their headers do not show it.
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
    for flag, word, known in (("--time-unit", time_unit, HOURS), ("--dates", dates, ORDERS)):
        if word is not None and word not in known:
            raise Place(field=flag).error(f"{quote(word)} is not allowed", suggest(word, known))
    named = {"item": item, "failed": failed, "restored": restored, "duration": duration}
    if isinstance(history, pd.DataFrame):
        table = from_frame(history)
    elif isinstance(history, str | os.PathLike):
        table = read_table(history, partial(count_known, named=named), sheet, encoding)
    else:
        raise InputError(f"A {type(history).__name__} is not a history. Give a path or a DataFrame.")
    columns = find_columns(table, named)
    table.drop_totals(columns.failed.column if columns.item is None else columns.item)
    notes = table.notes
    notes.append("; ".join(f"{table.label(at)} is {role}" for at, role in sorted(columns.roles.items())) + ".")
    others = [at for at, header in enumerate(table.headers) if header and at not in columns.roles]
    if others:
        listed = ", ".join(map(table.label, others[:30]))
        notes.append(f"Other columns: {listed}. If one marks rows that are not failures, give --planned COLUMN=VALUE.")
    timeline = Timeline(table, columns, Conventions(time_unit, dates, timezone, decimal))
    if timeline.whole_days and columns.restored:
        notes.append("The dates have no time of day, so repair times are known only to a day.")
    class_column = None if by is None or by in ("item", POOL) else table.find(by)
    log = read_log(table, columns, timeline, [planned] if isinstance(planned, str) else planned, class_column)
    if columns.duration is not None and duration is None and timeline.numeric:
        refuse_doubtful_durations(table, columns.duration, log)
    if any(record.planned for record in log.records):
        effect = "makes an item new, so the life is that without servicing"
        notes.append(
            f"Planned work {effect if renewed else 'leaves an item as old as it was; if not, give --renewed'}."
        )
    window = find_window(log, timeline, start, end, notes)
    items = durations_by_item(log, timeline, window, renewed, notes)
    if by is None and (len(items) > _MOST_APART or (fleet is not None and not hasattr(fleet, "keys"))):
        by = POOL
        notes.append("The items are pooled as one kind. If they differ, give --by COLUMN or --by item.")
    members: dict[str, list[Durations]] = {}
    for name, durations in items.items():
        members.setdefault(POOL if by == POOL else log.classes.get(name, name), []).append(durations)
    if len(members) > limits.GROUPS:
        cause = f"{len(members):,} groups are more than the limit of {limits.GROUPS:,}"
        raise Place(table.file).error(cause, "Pool them with --by all or --by COLUMN.")
    if fleet is None and len(members) < len(items):
        notes.append("Items that never failed are not in the log. If there are any, mtbf is too low: give --fleet.")
    groups = fit_groups(members, fleet, window, notes)
    if not any(group.usable for group in groups):
        cause = "the window holds no group with a failure, running time and a finished repair longer than zero"
        raise Place(table.file).error(cause, "Check --start and --end, and that the times are exact enough.")
    own_unit = next((word for word, hours in HOURS.items() if timeline.numeric and hours == timeline.scale), "hour")
    return to_fit(groups, time_unit or own_unit, log.adjustments, notes)
