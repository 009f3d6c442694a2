"""The chains of a plant's groups, side by side as the tables that the compiled sweep reads."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from relopt.model.modes import WhileDown
from relopt.numerics.arrays import Array, alike_rows, select, spread
from relopt.solvers.decomposition import records as r
from relopt.solvers.group_chain import group_chain
from relopt.solvers.rates import System
from relopt.solvers.rules import GroupShape, Role, Shapes

_ROLES = {Role.FAILURE: r.FAILS, Role.IDLE_FAILURE: r.FAILS_IDLE, Role.REPAIR: r.IS_REPAIRED, Role.RECOVERY: r.RECOVERS}
DEEPEST = 10  # units that a group can lose beyond its spares; the chance of getting that far counts as an error


class GroupTables(NamedTuple):
    """The first axes are design and group. A group with fewer states or transitions is padded with zeros."""

    sizes: Array
    states: Array
    moves: Array
    output: Array  # by state, the share of demand that the group carries
    cut_off: Array  # whether its last state stands for deeper ones too


def shapes_of(system: System, mode: WhileDown) -> list[Shapes]:
    """In a network a group can go on failing while it is down, in any mode."""
    mode = mode if system.plant.structure.series else WhileDown.RUN
    return [Shapes(group, mode, pooled=True, deepest=DEEPEST) for group in system.groups]


def group_tables(system: System, mode: WhileDown) -> GroupTables:
    pieces = [
        (number, rows, shapes.of(rows[0], True))
        for number, shapes in enumerate(shapes_of(system, mode))
        for rows in alike_rows(shapes.columns, system.size)
    ]
    size = (system.size, len(system.groups), *np.max([group_chain(shape).target.shape for *_, shape in pieces], axis=0))
    tables = GroupTables(
        np.zeros(size[:2], int),
        np.zeros(size[:3], r.STATE),
        np.zeros(size, r.MOVE),
        np.zeros(size[:3]),
        np.zeros(size[:2], bool),
    )
    for number, rows, shape in pieces:
        chain, group = group_chain(shape), select(system.groups[number], rows)
        states, moves = (np.repeat(table[None], len(rows), axis=0) for table in _of_shape(shape))
        moves["rate"] = chain.rates(group, len(rows)) * (chain.target >= 0)
        states["trips"] = np.cumsum(moves["rate"] * ~chain.up[chain.target], axis=2)[..., -1] * chain.up
        for failed, unit in zip(chain.failed.T, group.types, strict=True):
            states["backlog"] += failed / spread(unit.return_rate, len(rows))[:, None]
        count, width = chain.target.shape
        tables.sizes[rows, number] = count
        tables.states[rows, number, :count] = states
        tables.moves[rows, number, :count, :width] = moves
        tables.output[rows, number, :count] = chain.output(group)
        tables.cut_off[rows, number] = (sum(shape.most_failed) < group.values.units) & (
            max(shape.most_failed) == shape.redundancy + DEEPEST
        )
    return tables


@lru_cache(maxsize=1024)
def _of_shape(shape: GroupShape) -> tuple[Array, Array]:
    chain = group_chain(shape)
    states, moves = np.zeros(len(chain.up), r.STATE), np.zeros(chain.target.shape, r.MOVE)
    roles, units = np.array([(_ROLES[rule.role], unit) for rule, unit in chain.transitions]).T
    states["up"], states["uncovered"], states["failed"] = chain.up, chain.uncovered, chain.failed.sum(axis=1)
    states["wanted"] = np.minimum(states["failed"], shape.pool_crews) * ~chain.uncovered
    states["urgency"] = np.clip(2 + shape.redundancy - states["failed"], 0, r.URGENCIES - 1)
    states["resumes"] = np.arange(len(states))
    for state in np.flatnonzero(~chain.up):  # a repair leads to an earlier state, and a recovery to one that is up
        states["resumes"][state] = states["resumes"][chain.target[state, roles >= r.IS_REPAIRED].max()]
    moves["target"], moves["role"], moves["unit"] = np.maximum(chain.target, 0), roles, units
    moves["jobs"] = np.minimum(chain.failed[:, units], shape.pool_crews)
    return states, moves
