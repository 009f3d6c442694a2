"""The long run of a mix: hot, independent units of several types."""

import numpy as np

from relopt.model.block_result import BlockResult, from_flows
from relopt.numerics.arrays import column_sums, shared
from relopt.numerics.binomial import units_out
from relopt.solvers.rates import GroupRates


def solve_mix(group: GroupRates, paused: bool) -> BlockResult:
    """Unlike units are a reversible chain, so pausing only cuts off the product form (Kelly 1979, cor. 1.10)."""
    types = []
    for unit in group.types:
        cycle = unit.stop_rate + unit.return_rate
        types.append((unit.count, unit.return_rate / cycle, unit.stop_rate / cycle))
    table = units_out(types)
    out, redundancy = np.arange(len(table))[:, None], group.redundancy
    up = column_sums(table * (out <= redundancy))
    down = column_sums(table * (out == redundancy + 1 if paused else out > redundancy))
    outages = covered = tripping = while_down = shared(0)
    stops = []
    for index, (unit, (count, working, resting)) in enumerate(zip(group.types, types, strict=True)):
        # With one unit of this type known to work, the others are as independent as before.
        others = units_out([*types[:index], (np.maximum(count - 1, 0), working, resting), *types[index + 1 :]])
        out = np.arange(len(others))[:, None]
        redundant, last, beyond = (
            count * working * column_sums(others * rows)
            for rows in (out < redundancy, out == redundancy, out > redundancy)
        )
        beyond = beyond * (not paused)
        outages = outages + last * unit.stop_rate
        covered = covered + redundant * unit.failure_rate
        tripping = tripping + last * unit.failure_rate
        while_down = while_down + beyond * unit.failure_rate
        stops.append((redundant + last + beyond) * unit.stop_rate)
    time = up + down
    block, name = (
        from_flows(*(amount / time for amount in (up, down, outages, covered, tripping, while_down))),
        group.values.name,
    )
    return block._replace(repairs={name: tuple(flow / time for flow in stops)}, faults={name: block.failures})
