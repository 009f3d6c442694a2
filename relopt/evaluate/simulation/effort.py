"""How much to simulate. Work is counted, never timed, so that a seed fixes the result on any machine."""

from relopt.evaluate.simulation.layout import Layout

SECOND = 1e9  # units of work; one takes about a nanosecond
_CACHED_CLOCKS = 100_000


def step_work(layout: Layout, histories: int) -> float:
    structure = layout.equipment.structure
    depth = 0 if structure.series else structure.size
    return 80_000 + 3_000 * depth + histories * (60 + 3 * layout.clocks + 5 * len(layout.count) + 5 * depth)


def batch_size(layout: Layout, most: int) -> int:
    """Histories to run side by side: fewer for a large plant, but enough to show their spread."""
    return max(32, min(most, _CACHED_CLOCKS // layout.clocks))


def steps_within(work: float, layout: Layout, histories: int) -> int:
    """A multiple of ten, so that each fifth of a run holds as many failures as repairs."""
    return 10 * max(1, int(work / step_work(layout, histories) / 10))
