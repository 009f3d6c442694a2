"""Which column of an equipment list holds what, and in which unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from relopt.errors import quote
from relopt.io.tables.cells import as_text, is_blank
from relopt.io.tables.labels import Unit, unit_of, words
from relopt.io.tables.table import Table

TIMES = ("mtbf", "mttr", "recovery_time")
RATES = ("failure_rate", "repair_rate", "recovery_rate")
PRICES = ("unit_cost", "fixed_cost", "repair_cost")
RUNNING_COSTS = ("upkeep", "crew_cost")
COUNTS = ("units", "need", "crews")
SHARES = ("coverage", "common_cause")
RANGED = ("units", "crews", "mttr", "repair_rate", "mtbf", "failure_rate", "coverage")

# Of several columns that could name the rows, the earliest spelling here wins.
_SPELLINGS = {
    "name": "name, group name, equipment name, asset name, component name, item name, group, equipment, component, "
    "asset, subsystem, sub system, machine, item, equipment description, description, tag, tag no, tag number, "
    "equipment id, asset id, equipment tag, unit, system, part, stage, equipment type, id",
    "units": "units, quantity, qty, count, installed, n, number of units, no of units, no units, num units, n units, "
    "units installed, installed units, number installed, no installed, qty installed, quantity installed, "
    "installed qty, installed quantity, total units, unit count, no off, # units, # of units",
    "need": "need, needed, required, k, duty, units needed, units required, required units, needed units, duty units, "
    "number required, number needed, no required, qty required, quantity required, required qty, qty needed, "
    "min required, minimum required, min needed, minimum needed, min units required, minimum units required, "
    "min working, min running, req, reqd, must run, needed to run, required to run",
    "voting": "voting, redundancy, configuration, config, arrangement, k out of n, k of n, koon",
    "mtbf": "mtbf, mttf, mean time between failures, mean time between failure, mean time to failure, mean life",
    "failure_rate": "failure rate, failure rates, fail rate, failurerate, failure frequency, lambda, λ, failures",
    "mttr": "mttr, mean time to repair, mean time to restore, repair time, mean repair time, time to repair, "
    "repair duration, average repair time, avg repair time, repair",
    "repair_rate": "repair rate, repairrate, mu, μ",
    "standby": "standby, stand by, standby type, standby mode, standby factor, spare type, redundancy type",
    "crews": "crews, crew, repair crew, repair crews, number of crews, no of crews, repairmen, repair teams",
    "coverage": "coverage, coverage factor, fault coverage, switchover success, switch success",
    "recovery_time": "recovery time, switchover time, changeover time, reboot time",
    "recovery_rate": "recovery rate, reboot rate",
    "common_cause": "common cause, common cause factor, beta factor, ccf",
    "unit_cost": "unit cost, unitcost, cost, price, unit price, capex, capital, capital cost, purchase cost, "
    "purchase price, equipment cost, unit capex",
    "fixed_cost": "fixed cost, fixed costs",
    "repair_cost": "repair cost, repair costs, cost per repair, cost per failure, cost of repair, "
    "repair cost per failure",
    "upkeep": "upkeep, upkeep cost, opex, maintenance cost, maintenance costs, maintenance, running cost, "
    "operating cost, o m, o m cost",
    "crew_cost": "crew cost, cost per crew",
}
_PHRASES = [(field, tuple(phrase.split())) for field, listed in _SPELLINGS.items() for phrase in listed.split(", ")]
_BOUNDS = {"min": "min", "minimum": "min", "lowest": "min", "max": "max", "maximum": "max", "highest": "max"}
_TODAY = ("now", "today", "current", "existing")
_COUNTING = {"no", "nos", "nr", "pcs", "#", "number", "count", "total", "n", "k", "out", "of", "min", "units"}
_BRACKETS = re.compile(r"[(\[（].*?[)\]）]")


@dataclass(frozen=True)
class Column:
    field: str
    bound: str = ""  # min or max, for one end of a range
    unit: Unit | None = None  # None if it is not understood
    rank: int = 0
    index: int = 0
    maybe_minutes: bool = False  # `MTTR min`


def count_known(headers: list[str]) -> int:
    return len({column.field for column in map(_recognise, headers) if column})


def find_columns(table: Table) -> dict[tuple[str, str], Column]:
    """The columns that are understood and hold something, by field and bound."""
    recognised = map(_recognise, _spelled_out(table.headers))
    known = [replace(column, index=at) for at, column in enumerate(recognised) if column]
    names = sorted((column for column in known if column.field == "name"), key=lambda column: column.rank)
    headers = ", ".join(quote(header) for header in table.headers[:30] if header)
    if not names:
        raise table.place().error(f"no column names the equipment (found: {headers})", 'Head one "Name".')
    table.drop_totals(names[0].index)
    found = {("name", ""): next((column for column in names if _distinct(table, column)), names[0])}
    known = [column for column in known if not all(is_blank(row[column.index]) for row in table.rows)]
    for column in known:
        if column.field == "name":
            continue
        if column.maybe_minutes and not _is_lower_bound(column, known, table):
            column = replace(column, bound="", unit=Unit(hours=1 / 60))
        place = table.place(column=column.index)
        if column.unit is None:
            fix = 'Write it like "MTBF (h)", "Failure rate (per year)" or "Unit cost (k$)", or rename it.'
            raise place.error("the unit in this header is not understood", fix)
        if other := found.get((column.field, column.bound)):
            cause = f"this and column {table.label(other.index)} both give {column.field} {column.bound}"
            raise place.error(cause.strip(), "Delete or rename one of the two.")
        found[column.field, column.bound] = column
    for fields, example in ((("mtbf", "failure_rate"), "MTBF (h)"), (("mttr", "repair_rate"), "MTTR (h)")):
        if not any((field, "") in found for field in fields):
            cause = f"no column gives values for {' or '.join(fields)} (found: {headers})"
            raise table.place().error(cause, f"Add one, headed like {quote(example)}.")
    if ("units", "min") in found and not found.keys() & {("units", "max"), ("need", ""), ("voting", "")}:
        place = table.place(column=found["units", "min"].index)
        fix = 'Head it "Need", or add a column "Need".'
        raise place.error("this could be the units that must work, or the fewest to consider", fix)
    return found


def _spelled_out(headers: list[str]) -> Iterator[str]:
    """A bare "Min" or "Max" bounds the units only where it follows a count of them."""
    after_count = False
    for header in headers:
        if header.lower() in _BOUNDS:
            yield f"units {header}" if after_count else header
        else:
            after_count = (column := _recognise(header)) is not None and column.field in ("units", "need")
            yield header


def _distinct(table: Table, column: Column) -> bool:
    return len({as_text(row[column.index]) for row in table.rows} - {""}) == len(table.rows)


def _is_lower_bound(column: Column, known: list[Column], table: Table) -> bool:
    bounds = {other.bound for other in known if other.field == column.field and other is not column}
    return "max" in bounds or ("" in bounds and not _BRACKETS.search(table.headers[column.index]))


@lru_cache(maxsize=10_000)
def _recognise(header: str) -> Column | None:
    whole = _match(words(header))
    if whole or not _BRACKETS.search(header):
        return whole
    outside = _match(words(_BRACKETS.sub(" ", header)))
    if outside is None:
        return None
    inside = set(words(" ".join(_BRACKETS.findall(header))))
    if outside.field in (*TIMES, *RATES, *PRICES, *RUNNING_COSTS) or (outside.field in COUNTS and inside - _COUNTING):
        return replace(outside, unit=None)
    # Elsewhere brackets only explain, as in "Standby (hot/cold)".
    return replace(outside, unit=Unit(percent="%" in inside))


def _match(label: tuple[str, ...]) -> Column | None:
    label = tuple(word for word in label if word not in _TODAY)
    if label[-2:] == ("per", "repair") and "repair" in label[:-2]:
        label = label[:-2]
    if label in (("fit",), ("fits",), ("fpmh",), ("fit", "rate")):
        return Column("failure_rate", unit=unit_of(label[:1]))
    for rank, (field, phrase) in sorted(enumerate(_PHRASES), key=lambda entry: -len(entry[1][1])):
        rest = _without(label, phrase)
        if rest is None:
            continue
        if field != "name":
            for other_field, synonym in _PHRASES:  # as in "Failure rate λ"
                if other_field == field and (shorter := _without(rest, synonym)) is not None:
                    rest = shorter
        bound = next((word for word in rest if word in _BOUNDS), "") if field in RANGED else ""
        if bound == "min" and rest[rest.index(bound) - 1] == "per":
            bound = ""
        unit = unit_of(_without(rest, (bound,)) or () if bound else rest)
        if unit and _suits(field, phrase, unit):
            minutes = field in TIMES and bound == "min" and label[0] != "min" and unit.hours is None
            return Column(field, _BOUNDS.get(bound, ""), unit, rank, maybe_minutes=minutes)
    return None


def _without(label: tuple[str, ...], phrase: tuple[str, ...]) -> tuple[str, ...] | None:
    for start in range(len(label) - len(phrase) + 1):
        if label[start : start + len(phrase)] == phrase:
            return label[:start] + label[start + len(phrase) :]
    return None


def _suits(field: str, phrase: tuple[str, ...], unit: Unit) -> bool:
    """Whether a column of this field could be in this unit: "Cost per year" is not a unit's price."""
    if field in TIMES:
        return not (unit.per or unit.currency or unit.percent) and (phrase != ("repair",) or unit.hours is not None)
    if field in RATES:
        # "Failures" alone is a count, and "Failure rate (10^6 h)" could scale either way.
        clear = unit.factor <= 1 if unit.per else unit.factor == 1 and phrase != ("failures",)
        return clear and not unit.currency
    if field in PRICES:
        return unit.hours is None and not unit.percent and not (unit.each and field == "fixed_cost")
    if field in RUNNING_COSTS:
        money = phrase != ("maintenance",) or bool(unit.currency)
        return money and not unit.percent and (unit.per or unit.hours is None)
    return unit == Unit(percent=unit.percent and field in (*SHARES, "standby"))
