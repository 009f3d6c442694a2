"""Reads and fits a life table, with a row for each life, or counts of failures with their exposure."""

from relopt.errors import Place, quote
from relopt.fitting.choice import choose_life
from relopt.fitting.columns import NONE, account, find_item
from relopt.fitting.durations import Durations
from relopt.fitting.fleet import POOL, check_groups, with_cautions
from relopt.fitting.headers import header_unit, without_unit
from relopt.fitting.records import Speller
from relopt.fitting.result import FittedGroup
from relopt.fitting.summaries import FAILED, YES, Summary
from relopt.fitting.timeline import Conventions, read_hours
from relopt.io.tables.cells import Row, as_text, is_blank
from relopt.io.tables.filters import read_marks
from relopt.io.tables.labels import Unit
from relopt.io.tables.numbers import NumberReader, has_unit
from relopt.io.tables.table import Table
from relopt.io.tables.unit_columns import refuse_unused_units
from relopt.model.units import TABLE_UNITS

_SAYS_SURVIVED = ("censored", "suspended", "suspension", "right censored")
_SAYS_NEITHER = ("censor", "cens", "censoring")
_MOST_LIVES = 1_000_000


def fit_summary(
    table: Table, summary: Summary, item: str | None, by: str | None, conventions: Conventions
) -> list[FittedGroup]:
    """Counts are by item and lives are pooled, unless `by` says otherwise."""
    columns, counted = summary.columns, "failures" in summary.columns
    meanings = {"age": "the age reached", "event": "whether it failed", "entry": "the age when first seen"}
    meanings |= {
        "count": "how many such lives",
        "failures": "the failures",
        "exposure": "the running time of all units",
    }
    naming = None if by == POOL or item == NONE else table.find(by) if by not in (None, "item") else None
    if naming is None and item != NONE and (by == "item" or (by is None and counted)):
        naming = find_item(table, item)
    table.drop_totals(0 if naming is None else naming)
    roles = {at: meanings[role] for role, at in columns.items()} | ({} if naming is None else {naming: "the group"})
    table.notes += account(table, roles)
    reader, spelled = _RowReader(table, summary, conventions), Speller(table)
    members: dict[str, list[Durations]] = {}
    for row in table.rows:
        with table.bad_rows.noted():
            if not (name := POOL if naming is None else spelled(table.name(row, naming))):
                raise table.place(row, naming).error("the row has no name", "Give it one, or delete the row.")
            members.setdefault(name, []).append(reader.counts(row) if counted else reader.life(row))
    table.bad_rows.refuse(table.file)
    check_groups(table, members)
    groups = []
    for name, rows in members.items():
        lives = sum(len(row.lives) + len(row.censored_lives) for row in rows)
        groups.append(FittedGroup(name, lives or len(rows), choose_life(rows if counted else [_joined(rows)])))
    table.notes += with_cautions(groups)
    return groups


def _joined(rows: list[Durations]) -> Durations:
    """One life says nothing about the rate of its item, so they are not compared as items are."""
    whole = Durations(sum(row.failures for row in rows), sum(row.running for row in rows), serviced=True)
    for row in rows:
        whole.lives += row.lives
        whole.censored_lives += row.censored_lives
        whole.entries += row.entries
    return whole


class _RowReader:
    def __init__(self, table: Table, summary: Summary, conventions: Conventions) -> None:
        self.table, self.columns, self.failed_if = table, summary.columns, summary.failed_if.casefold()
        self.numbers = NumberReader(
            table, [at for role, at in self.columns.items() if role != "event"], conventions.decimal
        )
        timed = [self.columns[role] for role in ("age", "exposure", "entry") if role in self.columns]
        self.units = {at: header_unit(table.headers[at]).hours for at in timed}
        self.scale = next(filter(None, self.units.values()), TABLE_UNITS.get(conventions.time_unit or ""))
        if self.scale is None and not all(map(has_unit, table.filled(timed[0]))):
            refuse_unused_units(table, timed[0])
            table.notes.append(
                f"No time unit is given for {table.label(timed[0])}, so hours were assumed. If not, give --time-unit."
            )
        self.meanings, self.lives = self._meanings(), 0

    def _meanings(self) -> dict[str, bool]:
        """For each way of writing the event, whether it is a failure."""
        table, column = self.table, self.columns.get("event")
        if column is None:
            table.notes += ["No column says which lives ended, so all are taken to end in a failure."] * (
                "age" in self.columns
            )
            return {}
        header, present = table.headers[column], {as_text(row[column]).casefold() for row in table.rows}
        if self.failed_if:
            read_marks(table, f"{header}={self.failed_if}", "--event")
            return {value: value == self.failed_if for value in present}
        label = without_unit(header)
        if "2" in present or (label in _SAYS_NEITHER and present & YES.keys()):
            ways = " or ".join(f'--event "{header}={value}"' for value in sorted(present)[:3])
            raise table.place(column=column).error(
                "programs differ in which of these marks a failure", f"Say so with {ways}."
            )
        yes = YES | ({"f": False} if "t" in present else {})
        meanings = FAILED | {value: said != (label in _SAYS_SURVIVED) for value, said in yes.items()}
        if failing := sorted(value for value in present if meanings.get(value)):
            table.notes.append(f"Under {quote(header)}, {' or '.join(map(quote, failing))} marks a failure.")
        return meanings

    def life(self, row: Row) -> Durations:
        age, failed = self._time(row, "age"), True
        entry = (
            self._time(row, "entry") if "entry" in self.columns and not is_blank(row[self.columns["entry"]]) else 0.0
        )
        if (column := self.columns.get("event")) is not None:
            if (text := self.table.text(row, column).casefold()) not in self.meanings:
                fix = f'Write F or S, or give the value of a failure, as in --event "{self.table.headers[column]}=F".'
                raise self.table.place(row, column).error(f"{quote(text)} says neither failed nor survived", fix)
            failed = self.meanings[text]
        if entry > age or (failed and entry == age):
            raise self.table.place(row, self.columns["age"]).error(
                "the age is not above that on entry, or above zero", "Correct it."
            )
        count = self._whole(row, "count") if "count" in self.columns else 1
        self.lives += count
        if self.lives > _MOST_LIVES:
            raise Place(self.table.file).error(f"there are more than {_MOST_LIVES:,} lives", "Give a sample of them.")
        ages = [age] * count * (age > entry)
        return Durations(
            count * failed, count * (age - entry), ages * failed, ages * (not failed), [entry] * len(ages) * (entry > 0)
        )

    def counts(self, row: Row) -> Durations:
        failures, time = self._whole(row, "failures"), self._time(row, "exposure")
        if failures and not time:
            raise self.table.place(row, self.columns["exposure"]).error("there are failures in no time", "Correct it.")
        return Durations(failures, time)

    def _time(self, row: Row, role: str) -> float:
        column = self.columns[role]
        place = self.table.place(row, column)
        if (
            hours := read_hours(self.numbers, row[column], place, Unit(hours=self.units[column] or self.scale or 1))
        ) < 0:
            raise place.error(f"{quote(as_text(row[column]))} is negative", "Give a time of zero or more.")
        return hours

    def _whole(self, row: Row, role: str) -> int:
        cell, place = row[self.columns[role]], self.table.place(row, self.columns[role])
        value, unit = self.numbers.read(cell, place, Unit())
        if unit != Unit() or not 0 <= value <= 1e12 or value != int(value):
            raise place.error(f"{quote(as_text(cell))} is not a count", "Give a whole number of zero or more.")
        return int(value)
