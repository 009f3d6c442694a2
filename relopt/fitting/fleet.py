"""A log's items over its observation window, gathered into the groups to be fitted."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sized
from numbers import Integral

from relopt.errors import Place, quote, some, suggest
from relopt.fitting.choice import FEWEST, FittedDistribution, choose_life, choose_repair
from relopt.fitting.durations import Durations, Window, own_window, to_durations
from relopt.fitting.records import Log, LogEntry
from relopt.fitting.result import FittedGroup
from relopt.fitting.timeline import Bound, Timeline
from relopt.fitting.trend import find_trend
from relopt.io.tables.table import Table
from relopt.model import limits
from relopt.model.units import HOURS

POOL = "all"
LARGEST_FLEET = 1_000_000
_IMPLAUSIBLE = 0.2  # of the time that an item is down
_YEAR = HOURS["year"]

Fleet = int | Mapping[str, int] | None


def find_window(log: Log, timeline: Timeline, start: Bound, end: Bound, notes: list[str]) -> Window:
    first, last = timeline.bound(start, "--start"), timeline.bound(end, "--end")
    times = [time for record in log.records for time in (record.start, record.end) if time is not None]
    window = Window(
        min(times) if first is None else first, max(times) if last is None else last, start is not None, end is not None
    )
    span = f"from {timeline.show(window.start)} to {timeline.show(window.end)}"
    if window.end <= window.start:
        raise Place(timeline.table.file).error(f"the window {span} holds no time", "Give --start and --end.")
    missing = " and ".join(flag for flag, given in (("--start", start), ("--end", end)) if given is None)
    advice = f" If the log was kept for longer than its rows show, give {missing}." if missing else ""
    if start is None:
        advice = f" The failure that opens it has no running time before it, and is not counted in mtbf.{advice}"
    notes.append(f"The window runs {span}.{advice}")
    starts, latest = [record.start for record in log.records], max(log.records, key=lambda one: one.end or one.start)
    if end is None and not timeline.numeric and window.end - max(starts) > max(_YEAR, 2 * (max(starts) - min(starts))):
        cause = f"the end {timeline.show(window.end)} lies far after every start, and would make most of the window"
        raise Place(timeline.table.file, latest.line).error(
            cause, "Correct it, or give --end: the outage is then still open."
        )
    ordered = sorted(set(times))
    if missing and len(ordered) >= 20:
        # One mistyped year would stretch the window, and every mtbf with it.
        for given, edge, inner in ((start, ordered[0], ordered[2]), (end, ordered[-1], ordered[-3])):
            if given is None and abs(edge - inner) > ordered[-3] - ordered[2]:
                line = next(record.line for record in log.records if edge in (record.start, record.end))
                cause = f"{timeline.show(edge)} lies far from all other times, and would more than double the window"
                raise Place(timeline.table.file, line).error(cause, f"Correct it, or give {missing}.")
    return window


def durations_by_item(
    log: Log, timeline: Timeline, window: Window, renewed: bool, notes: list[str]
) -> dict[str, Durations]:
    by_item: dict[str, list[LogEntry]] = {}
    for record in log.records:
        by_item.setdefault(record.item, []).append(record)
    windows = {item: own_window(records, window) for item, records in by_item.items()}
    for side, flag, advice in (("start", "from", "was not yet"), ("end", "until", "was no longer")):
        edges = {item: getattr(own, side) for item, own in windows.items()}
        if moved := [
            f"{quote(item)} {flag} {timeline.show(at)}" for item, at in edges.items() if at != getattr(window, side)
        ]:
            cause = f"An item that is silent far longer than its rate allows {advice} in service"
            notes.append(f"{cause}, unless you give --{side}. So these count only in part: {some(moved)}.")
    items = {item: to_durations(records, windows[item], renewed, log.adjustments) for item, records in by_item.items()}
    if crowded := [f"line {line}" for durations in items.values() for line in durations.crowded]:
        notes.append(f"An item failed 5 or more times within one outage, whose end may be mistyped: {some(crowded)}.")
    starts = Counter(start for durations in items.values() for start in durations.starts)
    together = sum(count for count in starts.values() if count > 1)
    if together > 0.05 * starts.total() and not timeline.whole_days:
        notes.append(
            f"{together} of {starts.total()} failures began at the same moment as another item's. "
            "Spare units do not help against those: consider common_cause."
        )
    return items


def check_groups(table: Table, members: Sized) -> None:
    if len(members) > limits.GROUPS:
        cause = f"{len(members):,} groups are more than the limit of {limits.GROUPS:,}"
        raise Place(table.file).error(cause, "Pool them with --by all or --by COLUMN.")


def fit_groups(
    members: dict[str, list[Durations]], fleet: Fleet, window: Window, timed: bool, notes: list[str]
) -> list[FittedGroup]:
    """`timed` says that the log has ends."""
    sizes, span = _fleet_sizes(members, fleet), window.end - window.start
    groups = []
    cautions: list[tuple[str, str]] = []
    for name, items in members.items():
        never_failed = Durations(running=span, first_life=(span, False), stretches=[[span]])
        every = items + [never_failed] * (sizes.get(name, len(items)) - len(items))
        repair = choose_repair(items) if timed else None
        groups.append(FittedGroup(name, len(every), choose_life(every), repair, find_trend(every)))
        if repair:
            cautions += _cautions_on_repair(name, items, repair)
    notes += with_cautions(groups, cautions)
    return groups


def _cautions_on_repair(name: str, items: list[Durations], repair: FittedDistribution) -> Iterator[tuple[str, str]]:
    """Each with what it is about."""
    if not repair.mean.value > 0:
        yield "No finished repair has a length, so there is no mttr; add one", quote(name)
    if sum(length for item in items for length in item.unfinished) > 0.25 * repair.time:
        yield "Outages that are still open make much of the time under repair, so check that they are", quote(name)
    length, line = max((one for item in items for one in item.repairs), default=(0, 0))
    if repair.events >= 3 * FEWEST and length > 0.25 * repair.time:
        where = f"line {line} ({length / repair.time:.0%} for {quote(name)})"
        yield "One outage makes much of the time under repair, so check it", where
    if repair.time > _IMPLAUSIBLE * (repair.time + sum(item.running for item in items)):
        yield (
            "An item is down over a fifth of the time, so check the unit of the times, the ends and the window",
            quote(name),
        )


def with_cautions(groups: list[FittedGroup], more: Iterable[tuple[str, str]] = ()) -> list[str]:
    """A note for each caution, with the groups that it is about."""
    cautions: dict[str, list[str]] = {}
    for group in groups:
        own = [text for *_, fitted in group.distributions for text in fitted.cautions]
        own += [group.trend.caution] if group.trend else []
        if not group.usable:
            own.append("Left out of the problem, for want of a failure or running time")
        elif group.life.events < FEWEST:
            own.append(f"With fewer than {FEWEST} failures, constant rates are assumed and not tested")
        for caution in own:
            cautions.setdefault(caution, []).append(quote(group.name))
    for caution, about in more:
        cautions.setdefault(caution, []).append(about)
    return [f"{caution}: {some(names)}." for caution, names in cautions.items()]


def _fleet_sizes(members: dict[str, list[Durations]], fleet: Fleet) -> Mapping[str, int]:
    place = Place(field="--fleet")
    if fleet is None:
        return {}
    if not isinstance(fleet, Mapping):
        if len(members) > 1:
            raise place.error("one number cannot size several groups", "Give GROUP=N for each, or --by all.")
        fleet = dict.fromkeys(members, fleet)
    for name, size in fleet.items():
        if name not in members:
            raise place.error(f"there is no group {quote(name)}", suggest(name, members))
        if not isinstance(size, Integral) or not len(members[name]) <= size <= LARGEST_FLEET:
            cause = f"{quote(size)} cannot be the size of {quote(name)}, of which the log has {len(members[name])}"
            raise place.error(cause, f"Count all items, failed or not, up to {LARGEST_FLEET:,}.")
    return fleet
