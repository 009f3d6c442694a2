"""How much to simulate. Work is counted, never timed, so that a seed fixes the result on any machine."""

from relopt.simulation.layout import Layout

SECOND = 1e9  # units of work; one takes about a nanosecond
_CACHED_CLOCKS = 100_000


def step_work(layout: Layout, replications: int) -> float:
    structure = layout.equipment.structure
    depth = 0 if structure.series else structure.size
    per_clock = 2.5 if replications * layout.clocks <= _CACHED_CLOCKS else 6
    return 75_000 + 3_000 * depth + replications * (45 + per_clock * layout.clocks + 2 * len(layout.count) + 5 * depth)


def batch_size(layout: Layout, most: int) -> int:
    """Replications to run side by side: fewer for a large plant, but enough to show their spread."""
    return max(32, min(most, _CACHED_CLOCKS // layout.clocks))


def steps_within(work: float, layout: Layout, replications: int) -> int:
    return max(10, int(work / step_work(layout, replications)))
