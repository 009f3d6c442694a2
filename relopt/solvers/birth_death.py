"""The long run of one group of identical units, in O(units) and without subtraction.

Repairs come one at a time, so the flow down across the cut between j and j + 1 failed units is a single
term, and balancing it with the flow up gives each state from those before it (Kelly 1979, lemma 1.4).
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from relopt.model.batch import select
from relopt.model.block_result import Summary
from relopt.numerics.arrays import Array, ratio, shared, spread
from relopt.solvers.rates import Rates


@dataclass(frozen=True)
class _Arithmetic:
    lift: Callable[[Array], Array]
    add: Callable[[Array, Array], Array]
    times: Callable[[Array, Array], Array]
    over: Callable[[Array, Array], Array]
    value: Callable[[Array], Array]


def _log(values: Array) -> Array:
    return np.log(values, dtype=float)


_PLAIN = _Arithmetic(np.asarray, np.add, np.multiply, np.divide, np.asarray)
_LOGS = _Arithmetic(_log, np.logaddexp, np.add, np.subtract, np.exp)


def solve_ladder(group: Rates, paused: bool, detail: bool, returns: Array | None = None) -> Summary:
    """`paused` stops failures while the group is down. `detail` adds what only some measures need.

    `returns[j]` replaces the rate at which stops end with j + 1 units out.
    """
    with np.errstate(all="ignore"):
        summary = _climb(group, paused, detail, returns, _PLAIN)
        # Large groups leave the range of a float; those designs are solved again in logarithms.
        in_range = (summary.up > 1e-280) & (summary.down > 1e-280)
        if in_range.all():
            return summary
        rows = np.flatnonzero(~in_range)
        returns = None if returns is None else returns[:, rows]
        return overlay(summary, _climb(select(group, rows), paused, detail, returns, _LOGS), rows, len(in_range))


def overlay(base: Summary, patch: Summary, rows: Array, size: int) -> Summary:
    """`base`, with `patch` for the given designs."""

    def merged(old: Array, new: Array) -> Array:
        values = spread(old, size).astype(float)
        values[rows] = new
        return values

    plain = [field.name for field in fields(base) if field.name not in ("stops", "levels")]
    patched = patch.levels + [(shared(1), shared(0))] * (len(base.levels) - len(patch.levels))
    return replace(
        base,
        stops=tuple(map(merged, base.stops, patch.stops)),
        levels=[(merged(a, c), merged(b, d)) for (a, b), (c, d) in zip(base.levels, patched, strict=True)],
        **{name: merged(getattr(base, name), getattr(patch, name)) for name in plain},
    )


def _climb(group: Rates, paused: bool, detail: bool, returns: Array | None, math: _Arithmetic) -> Summary:
    part, units, spares = group.parts[0], group.values.units, group.spares
    stop_rate, shocks, uncovered = part.stop_rate, group.shock_rate.any(), group.uncovered.any()
    zero = math.lift(shared(0))
    sums: dict[str, Array] = defaultdict(lambda: zero)
    chance = math.lift(shared(1))
    levels = []

    def collect(name: str, weight: Array) -> None:
        term = math.times(chance, math.lift(weight))
        sums[name] = math.add(sums[name], term) if name in sums else term

    fewest, most = int(spares.min()), int(spares.max())
    top = most + 1 if paused and not shocks else int(units.max())
    for failed in range(top + 1):
        # Tests that every design answers alike are single numbers, which cost nothing to broadcast.
        is_up = shared(failed <= most) if not fewest < failed <= most else 1.0 * (spares >= failed)
        if failed <= most:
            collect("up", is_up)
        if failed > fewest:
            collect("down", 1 - is_up)
        if failed == top:
            break
        working = np.maximum(units - failed, 0)
        running, idle = group.loads(working)
        load = running if len(idle) == 1 and not idle[0] else running + idle
        if paused and failed > fewest:
            load = load * is_up
        if uncovered and failed < most:
            collect("spared running", running * (spares > failed))
        if detail:
            has_spare = spares > failed
            collect("handled", (running * (1 - group.uncovered) + idle) * has_spare)
            collect("last", running * (spares == failed))
            collect("down load", load * (1 - is_up))
            collect("down exposed", (1 - is_up) * (working > 0) * (not paused))
            if failed <= most:
                output = np.minimum(1, group.running(working) * part.units.capacity)
                levels.append((output, math.times(chance, math.lift(is_up))))
        flow = math.times(chance, math.lift(load * stop_rate))
        if shocks:
            collect("exposed", is_up if paused else 1.0 * (working > 0))
            flow = math.add(flow, math.times(sums["exposed"], math.lift(group.shock_rate * (working > 0))))
        sums["stops"] = math.add(sums["stops"], flow) if failed else flow
        busy = np.minimum(failed + 1, group.values.crews)
        chance = math.over(flow, math.lift(busy * part.return_rate if returns is None else returns[failed]))

    def scaled(name: str, rate: Array) -> Array:
        return math.times(sums[name], math.lift(rate))

    up, down, slips = sums["up"], sums["down"], zero
    if uncovered:
        slips = scaled("spared running", part.failure_rate * group.uncovered)
        down = math.add(down, math.over(slips, math.lift(group.recovery_rate)))
    total = math.add(up, down)

    def per(amount: Array, time: Array) -> Array:
        return math.value(math.over(amount, time))

    summary = Summary(per(up, total), per(down, total), (per(sums["stops"], total),))
    if not detail:
        return summary
    sudden = math.add(slips, scaled("up", group.shock_rate))
    outages = math.add(sudden, scaled("last", stop_rate))
    while_down = math.add(scaled("down load", part.failure_rate), scaled("down exposed", group.shock_rate))
    return replace(
        summary,
        hazard=per(outages, up),
        handled=per(scaled("handled", part.failure_rate), up),
        tripping=per(math.add(sudden, scaled("last", part.failure_rate)), up),
        failures_while_down=per(while_down, total),
        mean_down=ratio(down, outages) if math is _PLAIN else np.nan_to_num(per(down, outages), nan=0, posinf=np.inf),
        log_hazard=np.log(outages / up) if math is _PLAIN else outages - up,
        levels=[(level, per(weight, up)) for level, weight in levels],
    )
