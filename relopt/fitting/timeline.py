"""The times of a log as hours on one scale, whether it holds dates or plain numbers."""

import itertools
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta, tzinfo

from relopt.errors import InputError, Place, quote, some
from relopt.fitting import dates
from relopt.fitting.columns import LogColumns, Moment
from relopt.fitting.dates import Stamp
from relopt.fitting.headers import header_unit
from relopt.io.tables.cells import Cell, Row, Unreadable, as_text, is_blank, to_cell
from relopt.io.tables.labels import Unit
from relopt.io.tables.numbers import NumberReader, is_number
from relopt.io.tables.table import Table
from relopt.io.tables.unit_columns import refuse_unused_units
from relopt.model.units import TABLE_UNITS

Bound = str | float | date | None

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_HOUR = timedelta(hours=1)
_NOT_YET = ("open", "still open", "ongoing", "pending", "in progress", "still down", "tbd")
_LONGEST = 1e9  # hours


@dataclass(frozen=True)
class Conventions:
    """What the user has said about how the log is written."""

    time_unit: str | None
    dates: str | None
    timezone: str | None
    decimal: str | None


class Timeline:
    def __init__(self, table: Table, columns: LogColumns, conventions: Conventions) -> None:
        self.table = table
        self.bare_hours = TABLE_UNITS[conventions.time_unit] if conventions.time_unit else None
        self.zone: tzinfo | None = dates.find_zone(conventions.timezone) if conventions.timezone else None
        moments = [moment for moment in (columns.failed, columns.restored) if moment]
        self.numeric = self._holds_numbers(columns.failed.column)
        numeric = [moment.column for moment in moments if self.numeric]
        lengths = [] if columns.duration is None else [columns.duration]
        self.numbers = NumberReader(table, numeric + lengths, conventions.decimal)
        self.column_hours = {column: header_unit(table.headers[column]).hours for column in numeric + lengths}
        # "Start (days)" and "End" are on one scale.
        self.scale = next(filter(None, (self.column_hours[column] for column in numeric)), self.bare_hours)
        self.column_hours |= {column: self.column_hours[column] or self.scale for column in numeric}
        self.order = ""
        self.dated: dict[tuple[int, Moment], datetime] = {}  # by line
        self.whole_days = False  # whether failures have no time of day
        self.next_day: set[int] = set()  # the lines whose end was taken to be after midnight
        if not self.numeric:
            self._read_dates(moments, conventions.dates)

    def at(self, row: Row, moment: Moment) -> float | None:
        if self.numeric:
            return self.span(row, moment.column)
        found = self.dated.get((row.line, moment))
        return None if found is None else self._hours(found)

    def span(self, row: Row, column: int) -> float | None:
        if _is_absent(row[column]):
            return None
        unit = replace(header_unit(self.table.headers[column]), hours=self.column_hours[column] or self.bare_hours)
        try:
            return read_hours(self.numbers, row[column], self.table.place(row, column), unit)
        except InputError:
            if unit.hours is None:
                refuse_unused_units(self.table, column)
            raise

    def bound(self, given: Bound, flag: str) -> float | None:
        """One end of the observation window. A last day counts in full."""
        if given is None:
            return None
        place = Place(field=flag)
        if self.numeric:
            return read_hours(self.numbers, to_cell(given), place, Unit(hours=self.scale))
        if isinstance(given, datetime):
            return self._hours(given)
        stamp = dates.parse_stamp(str(given).strip())
        if stamp is None:
            raise dates.not_a_date(str(given), place)
        readings = {stamp.readings[self.order]} if self.order in stamp.readings else set(stamp.readings.values())
        if len(readings) > 1:
            raise place.error(f"the date {quote(given)} is ambiguous", "Write it like 2024-01-31.")
        return self._hours(readings.pop() + timedelta(days=flag == "--end" and not stamp.has_clock))

    def show(self, hours: float) -> str:
        if self.numeric:
            word = Unit(hours=self.scale).time_word if self.scale in TABLE_UNITS.values() else "hour"
            return f"{word} {hours / TABLE_UNITS[word]:.8g}"
        moment = (_EPOCH + timedelta(seconds=round(hours * 3600))).astimezone(self.zone or UTC)
        return f"{moment:%Y-%m-%d %H:%M}" + (f" {moment:%Z}" if self.zone else "")

    def _holds_numbers(self, column: int) -> bool:
        cells = [row[column] for row in self.table.rows if not _is_absent(row[column])]
        numbers = [cell for cell in cells if is_number(cell)]
        packed = not header_unit(self.table.headers[column]).hours and all(
            dates.parse_stamp(as_text(n)) for n in numbers
        )
        return 2 * len(numbers) > len(cells) and not packed

    def _hours(self, moment: datetime) -> float:
        return (moment.replace(tzinfo=moment.tzinfo or self.zone or UTC) - _EPOCH) / _HOUR

    def _read_dates(self, moments: list[Moment], stated: str | None) -> None:
        found: dict[tuple[int, Moment], tuple[Stamp | datetime, Place]] = {}
        placeholders = []
        for row, moment in itertools.product(self.table.rows, moments):
            if dates.is_placeholder(as_text(row[moment.column])):
                placeholders.append(row)
            elif not _is_absent(row[moment.column]):
                with self.table.bad_rows.noted():
                    found[row.line, moment] = self._stamp(row, moment), self.table.place(row, moment.column)
        if placeholders:
            lines = some(dict.fromkeys(str(row.line) for row in placeholders))
            self.table.notes.append(f"Placeholder dates, such as 9999-12-31, count as empty: line {lines}.")
        written = [(stamp, place) for stamp, place in found.values() if isinstance(stamp, Stamp)]
        order, proof = dates.settle_order(written, stated)
        self.order = order if stated or proof else ""
        self.table.notes += [proof] if proof else []
        self._refuse_half_converted([stamp for stamp, _ in found.values() if isinstance(stamp, datetime)], written)
        for key, (stamp, _) in found.items():
            self.dated[key] = stamp.readings[order] if isinstance(stamp, Stamp) else stamp
        for row, moment in itertools.product(self.table.rows, moments):
            if moment.clock is not None and (row.line, moment) in self.dated:
                with self.table.bad_rows.noted():
                    self._add_clock(row, moment, moment.clock, moments[0])
        starts = (one for (_, moment), one in self.dated.items() if moment == moments[0])
        self.whole_days = moments[0].clock is None and all(one.hour == one.minute == one.second == 0 for one in starts)
        zoned = {one.tzinfo is not None: key for key, one in reversed(self.dated.items())}
        if self.zone is None and len(zoned) == 2:
            cause = f"this time has no time zone, while the one on line {zoned[True][0]} has"
            raise found[zoned[False]][1].error(cause, "Give --timezone for the times that lack one.")
        if self.zone is None and True in zoned:
            self.zone = self.dated[zoned[True]].tzinfo

    def _stamp(self, row: Row, moment: Moment) -> Stamp | datetime:
        cell = row[moment.column]
        if isinstance(cell, datetime):
            return datetime.combine(cell.date(), cell.timetz())  # without any pandas subclass
        text = self.table.text(row, moment.column)
        if stamp := dates.parse_stamp(text):
            return stamp
        raise dates.not_a_date(text, self.table.place(row, moment.column))

    def _add_clock(self, row: Row, moment: Moment, clock: int, start: Moment) -> None:
        """An end that has only a time of day is the first such time after the start."""
        day, borrowed = self.dated.pop((row.line, moment)), moment != start and moment.column == start.column
        if borrowed and _is_absent(row[clock]):
            return
        if (since_midnight := dates.time_of_day(row[clock])) is None:
            cause = f"{quote(self.table.text(row, clock))} is not a time of day"
            raise self.table.place(row, clock).error(cause, "Write it like 14:30.")
        found = day.replace(hour=0, minute=0, second=0, microsecond=0) + since_midnight
        if borrowed and found < self.dated.get((row.line, start), found):
            found += timedelta(days=1)
            self.next_day.add(row.line)
        self.dated[row.line, moment] = found

    def _refuse_half_converted(self, stored: list[datetime], written: list[tuple[Stamp, Place]]) -> None:
        """A spreadsheet in another locale swaps day and month where it can, and leaves the other dates as text."""
        places = [place for stamp, place in written if stamp.by_position]
        if places and stored and all(one.day <= 12 for one in stored):
            cause = "some dates are text, and the spreadsheet may have swapped day and month in the others"
            raise places[0].error(cause, "Use the original export, or import it again with the right date order.")


def _is_absent(cell: Cell) -> bool:
    return not isinstance(cell, Unreadable) and (is_blank(cell) or as_text(cell).lower() in _NOT_YET)


def read_hours(numbers: NumberReader, cell: Cell, place: Place, bare: Unit) -> float:
    """`bare` is the unit of a number that has none beside it."""
    value, unit = numbers.read(cell, place, bare)
    if unit != Unit(hours=unit.hours):
        raise place.error(f"{quote(as_text(cell))} is not a time", "Give one such as 36 or 36 h.")
    hours = unit.hours or bare.hours
    if hours is None:
        fix = "Give one such as --time-unit minute or --time-unit hour; for spreadsheet serial dates, --time-unit day."
        raise place.error(f"{quote(as_text(cell))} has no time unit", fix)
    if abs(value * hours) > _LONGEST:
        raise place.error(f"{quote(as_text(cell))} is over 100,000 years", "Check the value and its unit.")
    return value * hours
