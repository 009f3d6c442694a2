"""Keeps or leaves out the rows that have some value in some column."""

from collections.abc import Sequence

from relopt.errors import Place, plural, quote, suggest
from relopt.io.tables.cells import Row, as_text, tidy
from relopt.io.tables.table import Table

Rules = str | Sequence[str]  # each is COLUMN=VALUE
Marks = dict[int, set[str]]  # by column, values in lower case


def as_list(rules: Rules) -> list[str]:
    return [rules] if isinstance(rules, str) else list(map(str, rules))


def read_marks(table: Table, rules: Rules, flag: str) -> Marks:
    """An empty value marks empty cells. A value that no row has is most likely mistyped."""
    marks: Marks = {}
    for rule in as_list(rules):
        header, equals, value = map(tidy, rule.partition("="))
        if not header or not equals:
            raise Place().error(f"{flag} {quote(rule)} is not COLUMN=VALUE", f"Write it like {flag} Type=PM.")
        column = table.find(header)
        values = dict.fromkeys(as_text(row[column]) for row in (*table.rows, *table.filtered))
        if value.casefold() not in map(str.casefold, values):
            raise table.place(column=column).error(f"no row has {quote(value)}", suggest(value, filter(None, values)))
        marks.setdefault(column, set()).add(value.casefold())
    return marks


def matches(row: Row, marks: Marks) -> list[bool]:
    return [as_text(row[column]).casefold() in values for column, values in marks.items()]


def filter_rows(table: Table, where: Rules, skip: Rules) -> None:
    """A row is kept if it has one of the values of `where` in each of its columns, and none of those of `skip`."""
    wanted, unwanted = read_marks(table, where, "--where"), read_marks(table, skip, "--skip")
    if not wanted and not unwanted:
        return
    rows, table.rows = table.rows, []
    for row in rows:
        (table.rows if all(matches(row, wanted)) and not any(matches(row, unwanted)) else table.filtered).append(row)
    if not table.rows:
        raise table.place().error("--where and --skip leave no row", "Loosen them.")
    table.notes.append(f"--where and --skip left out {len(table.filtered):,} of {plural(len(rows), 'row')}.")
