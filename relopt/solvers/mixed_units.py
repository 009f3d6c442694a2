"""How many of a group's independent units are out: binomial laws and their sums."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln, xlogy

from relopt.model.block_result import Summary
from relopt.numerics.arrays import Array, ratio, shared
from relopt.solvers.rates import Rates


def _binomial(count: Array, working: Array, out: Array) -> Array:
    """Row j: the chance that j units are out. Designs run along the columns."""
    failed = np.arange(count.max() + 1)[:, None]
    left = np.maximum(count - failed, 0)
    ways = gammaln(count + 1) - gammaln(failed + 1) - gammaln(left + 1)
    if count.max() > 500:
        logs = np.exp(ways + xlogy(failed, out) + xlogy(left, working))
        if count.min() > 500:
            return logs * (failed <= count)
    with np.errstate(all="ignore"):
        direct = np.where(ways < 25, np.rint(np.exp(ways)), np.exp(ways)) * out**failed * working**left
    return (direct if count.max() <= 500 else np.where(count > 500, logs, direct)) * (failed <= count)


def _convolve(first: Array, second: Array) -> Array:
    total = np.zeros((len(first) + len(second) - 1, max(first.shape[1], second.shape[1])))
    for shift, row in enumerate(second):
        total[shift : shift + len(first)] += row * first
    return total


def _total(table: Array, rows: Array) -> Array:
    # A running sum adds in the same order whatever the size of the batch.
    return np.cumsum(table * rows, axis=0)[-1]


def units_out(types: Sequence[tuple[Array, Array, Array]]) -> Array:
    """The law of the number out, from each type's count and one unit's chances of working and not."""
    table = _binomial(*types[0])
    for unit_type in types[1:]:
        table = _convolve(table, _binomial(*unit_type))
    return table


def enough_work(types: Sequence[tuple[Array, Array, Array]], spares: Array) -> tuple[Array, Array]:
    """The chances that no more than `spares` units are out, and that more are."""
    if not any((count > 0).any() for count, _, _ in types):
        return shared(0), shared(1)
    table = units_out(types)
    tolerated = np.arange(len(table))[:, None] <= spares
    up, down = _total(table, tolerated), _total(table, ~tolerated)
    return up / (up + down), down / (up + down)


def solve_mix(group: Rates, paused: bool) -> Summary:
    """Unlike units are a reversible chain, so pausing only cuts off the product law (Kelly 1979, cor. 1.10)."""
    types = []
    for part in group.parts:
        cycle = part.stop_rate + part.return_rate
        types.append((part.count, part.return_rate / cycle, part.stop_rate / cycle))
    table = units_out(types)
    out, spares = np.arange(len(table))[:, None], group.spares
    up = _total(table, out <= spares)
    down = _total(table, out == spares + 1 if paused else out > spares)
    outages = handled = tripping = while_down = shared(0)
    stops = []
    for index, (part, (count, working, resting)) in enumerate(zip(group.parts, types, strict=True)):
        # With one unit of this type known to work, the others are as independent as before.
        others = units_out([*types[:index], (np.maximum(count - 1, 0), working, resting), *types[index + 1 :]])
        out = np.arange(len(others))[:, None]
        spared, last, beyond = (
            count * working * _total(others, rows) for rows in (out < spares, out == spares, out > spares)
        )
        beyond = beyond * (not paused)
        outages = outages + last * part.stop_rate
        handled = handled + spared * part.failure_rate
        tripping = tripping + last * part.failure_rate
        while_down = while_down + beyond * part.failure_rate
        stops.append((spared + last + beyond) * part.stop_rate)
    total = up + down
    with np.errstate(all="ignore"):
        return Summary(
            up=up / total,
            down=down / total,
            hazard=outages / up,
            handled=handled / up,
            tripping=tripping / up,
            stops=tuple(flow / total for flow in stops),
            failures_while_down=while_down / total,
            mean_down=ratio(down, outages),
            log_hazard=np.log(outages / up),
        )
