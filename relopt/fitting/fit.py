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

    The keywords are the flags of `relopt fit`. `item`, `failed` and `restored` (or `duration`) name columns
    that are not found by their headers. `by` is "item", "all" or a column of classes, and `fleet` counts the
    items including those that never failed, as a number or for each group. `start` and `end` bound the time
    observed. `planned` marks planned work, as "Type=PM"; with `renewed`, that work makes an item new.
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
