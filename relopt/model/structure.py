"""How groups combine into a system, as a tree for display and a decision diagram for arithmetic.

The diagram is a reduced ordered BDD (Bryant 1986), so a group may appear in several branches.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relopt.errors import Place, quote, suggest
from relopt.model import limits
from relopt.model.document import Document, Path, field_spelling
from relopt.numerics.arrays import Array

_DOWN, _UP = 0, 1
_FORMS = "Write {series: [...]}, {parallel: [...]}, {at_least: 2, of: [...]} or {paths: [[a, b], [c, d]]}."


@dataclass(frozen=True)
class Block:
    """Up while at least `need` of its members are; a member is a block or a group's number."""

    need: int
    members: tuple["Block | int", ...]


@dataclass(frozen=True)
class Structure:
    tree: Block
    size: int
    # (group, node if it is down, node if it is up). Nodes count from 2, children first; the last is the root.
    nodes: tuple[tuple[int, int, int], ...]

    def weigh(self, up: Sequence[Any], down: Sequence[Any], outcome: bool = True) -> Any:
        """The chance that the system is up (or down), as a sum of products with no subtraction."""
        values: list[Any] = [1 - outcome, int(outcome)]
        for group, if_down, if_up in self.nodes:
            values.append(down[group] * values[if_down] + up[group] * values[if_up])
        return values[-1]

    def is_up(self, groups_up: Array) -> Array:
        """For each row of a table of groups that are up."""
        if self.series:
            return np.asarray(groups_up.all(axis=1))
        group, *children = np.array([(0, _DOWN, _DOWN), (0, _UP, _UP), *self.nodes]).T
        rows = np.arange(len(groups_up))
        at = np.full(len(rows), len(group) - 1)
        while (at > _UP).any():
            at = np.where(groups_up[rows, group[at]], children[1][at], children[0][at])
        return at == _UP

    @cached_property
    def series(self) -> bool:
        return len(self.nodes) == self.size and all(if_down == _DOWN for _, if_down, _ in self.nodes)

    @cached_property
    def single_points_of_failure(self) -> list[int]:
        """The groups in series with everything else: each stops the system on its own."""
        return np.flatnonzero(~self.is_up(~np.eye(self.size, dtype=bool))).tolist()


def in_series(size: int) -> Structure:
    nodes = tuple((group, _DOWN, 1 + index) for index, group in enumerate(reversed(range(size))))
    return Structure(Block(size, tuple(range(size))), size, nodes)


def read_structure(raw: Any, names: list[str], document: Document) -> Structure:
    if raw is None:
        return in_series(len(names))
    numbers = {name: number for number, name in enumerate(names)}
    rank: dict[int, int] = {}

    def block(raw: Any, path: Path) -> Block | int:
        place = document.place(*path)
        if isinstance(raw, str | int | float):
            if str(raw) not in numbers:
                raise place.error(f"unknown group {quote(raw)}", suggest(raw, names))
            rank.setdefault(numbers[str(raw)], len(rank))
            return numbers[str(raw)]
        table = {field_spelling(key): value for key, value in raw.items()} if isinstance(raw, dict) else {}
        if set(table) not in ({"series"}, {"parallel"}, {"paths"}, {"at_least", "of"}) or len(table) != len(raw):
            raise place.error(f"{quote(raw)} is not a structure", _FORMS)
        form = "of" if "of" in table else next(iter(table))
        items = table[form]
        if not isinstance(items, list) or not items:
            raise place.error(f"{form} needs a list of members", _FORMS)
        if form == "paths":
            items = [{"series": item} for item in items]
        members = tuple(block(item, (*path, form, index)) for index, item in enumerate(items))
        need = table.get("at_least", len(members) if form == "series" else 1)
        if type(need) is not int or not 1 <= need <= len(members):
            raise place.error(f"at_least is {quote(need)}", f"Give a whole number from 1 to {len(members)}.")
        groups = [member for member in members if isinstance(member, int)]
        if len(set(groups)) < len(groups):
            raise place.error("a group is listed twice here", "List it once; for copies, raise its units.")
        return Block(need, members)

    tree = block(raw, ("structure",))
    place = document.place("structure")
    for number, name in enumerate(names):
        if number not in rank:
            raise place.error(f"the group {quote(name)} is not in the structure", "Add it, or remove the group.")
    tree = tree if isinstance(tree, Block) else Block(1, (tree,))
    diagram = _Diagram(rank, place)
    return Structure(tree, len(names), diagram.reachable(diagram.build(tree)))


class _Diagram:
    def __init__(self, rank: dict[int, int], place: Place) -> None:
        self.rank, self.place = rank, place
        self.nodes: list[tuple[int, int, int]] = [(-1, _DOWN, _DOWN), (-1, _UP, _UP)]
        self.numbers: dict[tuple[int, int, int], int] = {}
        self.choices: dict[tuple[int, int, int], int] = {}

    def node(self, group: int, if_down: int, if_up: int) -> int:
        key = (group, if_down, if_up)
        if if_down != if_up and key not in self.numbers:
            self.numbers[key] = len(self.nodes)
            self.nodes.append(key)
        return self.numbers.get(key, if_up)

    def build(self, block: Block | int) -> int:
        if isinstance(block, int):
            return self.node(block, _DOWN, _UP)
        # at_least[k]: at least k of the members seen so far are up
        at_least = [_UP] + [_DOWN] * block.need
        for seen, member in enumerate(reversed(block.members), 1):
            test = self.build(member)
            least = max(1, block.need - (len(block.members) - seen))
            for count in range(min(seen, block.need), least - 1, -1):
                at_least[count] = self.choose((test, at_least[count], at_least[count - 1]))
        return at_least[block.need]

    def choose(self, goal: tuple[int, int, int]) -> int:
        """If-then-else on (test, if down, if up), with an explicit stack since diagrams can be deep."""
        stack = [goal]
        while stack:
            test, if_down, if_up = task = stack[-1]
            if len(self.choices) > limits.STRUCTURE_NODES:
                cause = f"the structure needs more than the limit of {limits.STRUCTURE_NODES:,} diagram nodes"
                raise self.place.error(cause, "Write it with nested series and parallel blocks, or simplify it.")
            if test <= _UP or if_down == if_up:
                self.choices[stack.pop()] = if_up if test else if_down
                continue
            group = min((self.nodes[node][0] for node in task if node > _UP), key=self.rank.__getitem__)
            halves = [self.restrict(task, group, side) for side in (1, 2)]
            if waiting := [half for half in halves if half not in self.choices]:
                stack += waiting
            else:
                self.choices[stack.pop()] = self.node(group, self.choices[halves[0]], self.choices[halves[1]])
        return self.choices[goal]

    def restrict(self, task: tuple[int, int, int], group: int, side: int) -> tuple[int, int, int]:
        test, if_down, if_up = (self.nodes[node][side] if self.nodes[node][0] == group else node for node in task)
        return test, if_down, if_up

    def reachable(self, root: int) -> tuple[tuple[int, int, int], ...]:
        used = {_DOWN, _UP, root}
        for number in range(root, _UP, -1):
            if number in used:
                used.update(self.nodes[number][1:])
        new = {old: index for index, old in enumerate(sorted(used))}
        kept = [self.nodes[old] for old in new if old > _UP]
        return tuple((group, new[if_down], new[if_up]) for group, if_down, if_up in kept)
