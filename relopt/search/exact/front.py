"""Lists the designs that could be on the front, and evaluates them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from relopt.evaluate.solver import Solver
from relopt.model.arrays import Array
from relopt.model.designs import by_column
from relopt.model.resolve import resolve
from relopt.search.archive import Archive
from relopt.search.exact.dominance import make_rules
from relopt.search.exact.merge import Effort, Merged, TooLarge, merge, sift
from relopt.search.exact.tallies import tally
from relopt.search.space import Space

_OPTIONS = 300_000  # of one group
_SHARED = 600  # groups tallied, over all combinations of the shared decisions, beyond the first combination
_KEPT = 200_000  # designs up to which an enumeration keeps every evaluation
_CELLS = 3_000_000  # decisions × designs assembled at once


@dataclass(frozen=True)
class Candidates:
    """Designs among which the whole front lies."""

    space: Space
    merged: bool  # group by group with dominance, rather than by enumeration
    paths: list[tuple[Array, Merged]] | None  # for each setting of the shared decisions; None for the whole space

    def __len__(self) -> int:
        return int(self.space.size) if self.paths is None else sum(len(path) for _, path in self.paths)

    def batches(self) -> Iterator[Array]:
        space = self.space
        step = max(1, _CELLS // max(len(space.decisions), 30))
        if self.paths is None:
            yield from (space.listing(start, start + step) for start in range(0, len(self), step))
        for common, path in self.paths or ():
            blocks, tables = [one.block for one in path.options], [one.values for one in path.options]
            for start in range(0, len(path), step):
                yield common + space.assemble(
                    blocks, tables, path.picks(np.arange(start, min(start + step, len(path))))
                )


def list_candidates(solver: Solver, space: Space, most: int, effort: Effort, merge_only: bool = False) -> Candidates:
    """Raises `TooLarge`, with the reason, if the groups do not merge and more than `most` designs remain."""
    shared = [block for block in space.blocks if not block.group]
    grouped = [block for block in space.blocks if block.group]
    settings = math.prod(space.count(block) for block in shared)
    if solver.function or not grouped:
        obstacle = "your evaluator sees whole designs" if solver.function else "a drawn chain has no groups"
    elif (settings - 1) * len(grouped) > _SHARED:
        obstacle = "too many decisions are shared between the groups"
    elif any(space.count(block) > _OPTIONS for block in grouped):
        obstacle = f"a group has more than {_OPTIONS:,} options"
    else:
        return _by_group(space, space.listing(0, int(settings), shared), most, effort, merge_only)
    if merge_only or space.size > most:
        raise TooLarge(_refusal(obstacle, space, merge_only))
    return Candidates(space, False, None)


def _refusal(obstacle: str, space: Space, merge_only: bool) -> str:
    if merge_only:
        return obstacle
    size = f"{space.size:,}" if space.size < 10**12 else f"about 1e{len(str(space.size)) - 1}"
    return f"{obstacle}, and {size} designs are too many to evaluate"


def _by_group(space: Space, settings: Array, most: int, effort: Effort, merge_only: bool) -> Candidates:
    plant = space.plant
    shared = [space.decisions[block.genes[0]].column for block in space.blocks if not block.group]
    paths: list[tuple[Array, Merged]] = []
    error, compare = None, False
    for setting in settings:
        common = {name: column for name, column in by_column(plant, setting[None]).items() if name in shared}
        batch = resolve(plant, common, 1, groups=())
        rules = make_rules(batch)
        obstacle = rules.obstacle or ("" if plant.structure.series else "the groups are not in series")
        if obstacle and merge_only:
            raise TooLarge(obstacle)
        options = [tally(space, block, common, rules.tallies, rules.billed) for block in space.blocks if block.group]
        error = error or next((one.error for one in options if one.error), None)
        if not all(len(one.values) for one in options):
            continue
        compare = not obstacle
        try:
            left = most - sum(len(path) for _, path in paths)
            allowed = effort if compare else replace(effort, partials=left, candidates=2e9)
            paths.append((setting, merge(sift(options, rules), rules, allowed, compare)))
        except TooLarge as reason:
            raise TooLarge(_refusal(obstacle, space, False) if obstacle else f"merging the groups, {reason}") from None
    if not paths:
        raise error or plant.place.error("no design can be built", "Check units and need.")
    return Candidates(space, compare, paths)


def evaluate_candidates(candidates: Candidates, archive: Archive) -> None:
    """Keeps every evaluation of a modest enumeration, and otherwise only the front."""
    archive.expected = len(candidates)
    if not candidates.merged and len(candidates) <= _KEPT:
        for designs in candidates.batches():
            archive.evaluate(designs)
        return
    goals = archive.goals
    best = archive.table[:0]
    for designs in candidates.batches():
        table = np.vstack([best, archive.measure(designs)])
        values = dict(zip(goals.names, table[:, archive.width :].T, strict=True))
        rows = goals.front(values)
        best = table[rows if len(rows) else [goals.violation(values).argmin()]]
        archive.passed_over += len(designs)
        archive.announce()
    fresh = best[archive.find(best[:, : archive.width]) < 0] if len(archive) else best
    archive.passed_over -= len(fresh)
    archive.extend(fresh)
