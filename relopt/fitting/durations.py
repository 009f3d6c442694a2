"""One item's records as the durations it spent running and under repair."""

from dataclasses import dataclass, field
from itertools import pairwise

from relopt.fitting.records import Adjustment, LogEntry

ZERO_LENGTH = "zero length"
_INSTANT = 1e-6  # hours; absorbs the rounding of start + duration
_ABSENCE_CHANCE = 1e-4


@dataclass(frozen=True)
class Window:
    start: float
    end: float
    start_given: bool
    end_given: bool


@dataclass
class Durations:
    """All in hours. A life runs from a renewal; the item's age when it is first seen is unknown."""

    failures: int = 0
    running: float = 0.0
    lives: list[float] = field(default_factory=list)
    censored_lives: list[float] = field(default_factory=list)  # lives cut short before they ended
    entries: list[float] = field(default_factory=list)  # ages at which lives came under observation
    # From the window's start to the first renewal, or its end: the running time, and whether a failure ended it.
    first_life: tuple[float, bool] | None = None
    repairs: list[tuple[float, int]] = field(default_factory=list)  # length and line
    unfinished: list[float] = field(default_factory=list)
    starts: list[float] = field(default_factory=list)
    # For the trend: each stretch since the window began or planned work made the item new, as the running times of its
    # failures and then of its end.
    stretches: list[list[float]] = field(default_factory=list)
    serviced: bool = False  # some life was ended by planned work, or by the end of a test
    crowded: list[int] = field(default_factory=list)  # lines of outages that contain many others


@dataclass
class _Stop:
    record: LogEntry
    end: float
    finished: bool = True
    timed: bool = True  # whether its length is known
    contained: int = 0  # failures that began and ended inside it


def own_window(records: list[LogEntry], window: Window) -> Window:
    """The window without a first or last silence far too long for an item that fails this often.

    Such an item was not yet, or no longer, in service; counting that time would flatter it.
    """
    starts = sorted({record.start for record in records if not record.planned})
    if len(starts) < 10:
        return window
    first = min(record.start for record in records)
    last = max(window.end if record.end is None else record.end for record in records)
    longest = max(later - earlier for earlier, later in pairwise(starts))

    def absent(silence: float) -> bool:
        chance = max(0, 1 - silence / (window.end - window.start)) ** len(starts)  # at a constant rate
        return silence > 1.5 * longest and chance < _ABSENCE_CHANCE

    start = first if not window.start_given and absent(first - window.start) else window.start
    end = last if not window.end_given and absent(window.end - last) else window.end
    return Window(start, end, window.start_given, window.end_given)


def to_durations(records: list[LogEntry], window: Window, renewed: bool, adjustments: list[Adjustment]) -> Durations:
    """`renewed` says that planned work makes the item new; otherwise it only stops its clock."""
    durations = Durations()
    now, age = window.start, None
    opening, since = False, 0.0
    stretch: list[float] = []
    for stop in _stops(records, window, adjustments):
        start = stop.record.start
        ran = max(0.0, start - now)
        durations.running += ran
        since += ran
        age = None if age is None else age + ran
        now = max(now, stop.end)
        if stop.record.planned:
            if renewed:
                durations.censored_lives += [age] if age else []
                durations.first_life = durations.first_life or (since, False)
                durations.stretches.append([*stretch, since])
                durations.serviced, age, since, stretch = True, 0.0, 0.0, []
            continue
        durations.first_life = durations.first_life or (since, True)
        if start >= window.start:
            durations.failures += 1
            durations.starts.append(start)
            stretch += [since] if since > _INSTANT else []
            durations.crowded += [stop.record.line] if stop.contained >= 5 else []
            durations.lives += [age] if age else []
            opening |= start == window.start and not window.start_given
            if stop.timed and stop.finished:
                durations.repairs.append((stop.end - start, stop.record.line))
            elif stop.timed and stop.end > start:
                durations.unfinished.append(stop.end - start)
        age = 0.0
    durations.running += window.end - now
    durations.stretches.append([*stretch, since + window.end - now])
    durations.first_life = durations.first_life or (since + window.end - now, False)
    if age is not None and age + window.end - now > 0:
        durations.censored_lives.append(age + window.end - now)
    # A window that opens with a failure holds that one by construction, and none of the time that led to it.
    # An item's only failure counts all the same, which errs on the safe side.
    durations.failures -= opening and durations.failures > 1
    return durations


def _stops(records: list[LogEntry], window: Window, adjustments: list[Adjustment]) -> list[_Stop]:
    """In order of time, cut to the window, with failures that overlap merged into one."""

    def adjust(record: LogEntry, action: str, reason: str) -> None:
        adjustments.append(Adjustment(record.line, record.item, action, reason))

    stops: list[_Stop] = []
    outage: _Stop | None = None
    last_start = max(record.start for record in records)
    for record in sorted(records, key=lambda one: (one.start, one.end is None, one.line)):
        # A later record shows that the item came back, though nobody wrote down when.
        unclosed = record.end is None and (record.planned or record.start < last_start)
        end = record.start if unclosed else window.end if record.end is None else record.end
        if record.start > window.end or (record.start < window.start and end <= window.start):
            adjust(record, "set aside", "it lies outside the window")
            continue
        stop = _Stop(record, min(end, window.end), record.end is not None and end <= window.end, not unclosed)
        if record.planned:
            adjust(record, "planned", "planned work is neither a failure nor running time")
        elif outage and record.start <= outage.end + _INSTANT:
            adjust(record, "merged", f"it overlaps or continues the outage on line {outage.record.line}")
            outage.contained += stop.end < outage.end
            if stop.end > outage.end or (stop.end == outage.end and stop.timed and not stop.finished):
                outage.end, outage.finished, outage.timed = stop.end, stop.finished, stop.timed
            continue
        else:
            outage = stop
        stops.append(stop)
    for stop in stops:
        record = stop.record
        if record.planned:
            continue
        if record.start < window.start:
            adjust(record, "began earlier", "it began before the window, so only its time down counts")
        elif not stop.timed:
            adjust(record, "no end", "it has no end but later rows follow: a failure, with no repair time")
        elif not stop.finished:
            adjust(record, "still open", "it is open when the window ends: its repair takes at least that long")
        elif stop.end == record.start:
            adjust(record, ZERO_LENGTH, "a failure, whose repair was too short for the log to show")
    return stops
