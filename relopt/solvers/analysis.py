"""Closer looks at one design: curves, state probabilities, the RAMD table and downtime by group."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from relopt.errors import InputError, Place
from relopt.model import kinds
from relopt.model.plant import Plant
from relopt.model.resolve import resolve
from relopt.model.structure import in_series
from relopt.model.units import HOURS
from relopt.numerics.arrays import Array, Columns, ratio, shared
from relopt.numerics.chain import Chain
from relopt.numerics.markov import DENSE_TRANSIENT, stationary, transient
from relopt.solvers.ctmc import bind
from relopt.solvers.engine import Result
from relopt.solvers.evaluator import Solver, to_frame
from relopt.solvers.rates import Part, System, to_system
from relopt.solvers.renewal import is_plain
from relopt.solvers.solver import Method, Task, blame_of
from relopt.solvers.soundness import find_faults
from relopt.solvers.user_chain import long_run_chances, user_chains


def _time(plant: Plant, time: float | str) -> float:
    return kinds.DURATION.number(
        time.item() if isinstance(time, np.generic) else time, plant.time_unit, Place(field="time")
    )


def checked_system(solver: Solver, columns: Columns, task: Task | None = None) -> System:
    """One design as rates; raises if it cannot exist or has no answer to `task`."""
    batch = resolve(solver.plant, columns, 1)
    if not batch.faults.error:
        system = to_system(batch, solver.engine.state_limit)
        if task:
            find_faults(system, task, batch.faults)
    if batch.faults.error:
        raise batch.faults.error
    return system


def _need_groups(plant: Plant, what: str) -> None:
    if not plant.groups:
        raise plant.place.error(f"{what} is by group, and this problem has no groups", "Look at its states instead.")


def curves(
    solver: Solver, columns: Columns, times: Iterable[float | str] | None, names: list[str] | None
) -> pd.DataFrame:
    plant = solver.plant
    overall = checked_system(solver, columns).overall
    for group in plant.groups:
        if group.mission:
            cause = "a mission reliability holds for one time only, so there is no curve"
            raise group.place.error(cause, "Give failure_rate or life instead.")
    at = np.linspace(0, overall["horizon"][0], 51) if times is None else np.array([_time(plant, t) for t in times])
    names = names or ["point_availability", "reliability", *["profit"] * bool(overall["revenue"].any())]
    # Prices that are formulas of the horizon stay as they are at the real horizon.
    prices = {name: value for name, value in overall.items() if name in plant.settable}
    result = solver.strictly(columns | prices | {"horizon": at}, len(at), names)
    return to_frame(result, pd.Index(at, name="time"))


def states(solver: Solver, columns: Columns, time: float | str | None) -> pd.DataFrame:
    plant = solver.plant
    system = checked_system(solver, columns, "long run" if time is None else "point_availability")
    labels: dict[str, list[str]] = {}
    if plant.user_chain:
        _, chain, rates = next(user_chains(system))
        labels["state"] = list(plant.user_chain.states)
    else:
        _need_groups(plant, "the chain")
        bound = next(bind(system, plant.while_down, plant.structure))
        chain, rates, own = bound.chain, bound.rates, bound.product.states
        restoring = (own[:, -1] > 0) & (plant.while_down == "renew")
        for group, local, column in zip(plant.groups, bound.product.locals, own.T, strict=False):
            names = np.array([local.name(state) for state in range(len(local.up))])
            labels[f"{group.name}.failed"] = np.where(restoring, "", names[column]).tolist()
        if plant.while_down in ("pause", "renew"):
            causes = ["", *(group.name + suffix for group in plant.groups for suffix in ("", " (uncovered)"))]
            labels["cause"] = [causes[cause] for cause in own[:, -1]]
    if time is not None:
        chances = _chances_at(chain, rates, _time(plant, time))
    else:
        chances = long_run_chances(chain, rates) if plant.user_chain else stationary(chain, rates)
    frame = pd.DataFrame({**labels, "up": chain.up, "probability": chances[0]})
    doubts = (
        f"equivalent rates for {group.values.name}" for group in system.groups if not all(map(is_plain, group.parts))
    )
    route = "drawn chain" if plant.user_chain else "whole chain"
    frame.attrs["method"] = {"probability": str(Method(frozenset([route]), frozenset(doubts)))}
    return frame


def _chances_at(chain: Chain, rates: Array, time: float) -> Array:
    if chain.size > DENSE_TRANSIENT:
        raise InputError(
            f"State probabilities at a time are listed for up to {DENSE_TRANSIENT:,} states, and this chain has "
            f"{chain.size:,}. Leave out the time to get the long run."
        )
    return transient(chain, rates, shared(time), np.eye(chain.size))[0]


def ramd(solver: Solver, columns: Columns, time: float | str | None) -> pd.DataFrame:
    """The table of Ibrahim, Hassan and Yusuf (2025), for each group and for one of its units."""
    plant = solver.plant
    _need_groups(plant, "the RAMD table")
    system = checked_system(solver, columns, "long run")
    at = system.overall["horizon"] if time is None else shared(_time(plant, time))
    rows = []
    methods: dict[str, Method] = {}
    for group, rates in zip(plant.groups, system.groups, strict=True):
        alone = replace(plant, groups=(group,), structure=in_series(1))
        engine = replace(solver.engine, plant=alone)
        result = engine.evaluate(columns | {"horizon": at}, 1, ["reliability", "availability", "mtbf", "mdt"])
        for name, method in result.methods.items():
            methods[name] = methods.get(name, method) | method
        counts = np.array([part.count[0] for part in rates.parts])
        failing = counts * [part.units.failure_rate[0] for part in rates.parts]
        shares = failing / failing.sum() if failing.any() else counts / counts.sum()
        repairing = np.array([part.units.repair_rate[0] or rates.restore_rate[0] for part in rates.parts])
        mttr = ratio(shares, repairing).sum()
        mtbf = ratio(counts.sum(), failing.sum())
        rows.append(
            {
                "reliability": result.values["reliability"][0],
                "availability": result.values["availability"][0],
                "maintainability": shares @ _repaired_by(rates.parts, repairing, at),
                "mtbf": float(mtbf),
                "mttr": mttr,
                "dependability_ratio": float(ratio(mtbf, mttr, np.inf)),
                "d_min": _least_dependability(float(ratio(mtbf, mttr, np.inf))),
                "group_mtbf": result.values["mtbf"][0],
                "group_mdt": result.values["mdt"][0],
            }
        )
    frame = pd.DataFrame(rows, index=pd.Index([group.name for group in plant.groups], name="group"))
    methods["group_mtbf"], methods["group_mdt"] = methods.pop("mtbf"), methods.pop("mdt")
    frame.attrs["method"] = {name: str(methods.get(name, Method())) for name in frame}
    return frame


def _repaired_by(parts: tuple[Part, ...], rates: Array, time: Array) -> list[float]:
    from relopt.numerics import distributions

    repairs = (
        part.units.repair_time or distributions.exponential(shared(rate))
        for part, rate in zip(parts, rates, strict=True)
    )
    return [distributions.share(distribution, time, above=False)[0] for distribution in repairs]


def _least_dependability(d: float) -> float:
    """D_min of Ibrahim et al. Its two exponentials differ by the factor d, leaving 1 - d ** (-d / (d - 1))."""
    if d == 1 or not 0 < d < np.inf:
        return 1 - np.exp(-1) if d == 1 else float(d > 0)
    return float(-np.expm1(-np.log(d) * d / (d - 1)))


def downtime(solver: Solver, columns: Columns) -> pd.DataFrame:
    plant = solver.plant
    _need_groups(plant, "downtime")
    result = Solver(solver.engine).strictly(columns, 1, ["unavailability", "blame"])
    blame = np.array([result.values[blame_of(index)][0] for index in range(len(plant.groups))])
    share = ratio(blame, blame.sum())
    values = {"share": share, "hours_per_year": share * result.values["unavailability"] * HOURS["year"]}
    methods = dict.fromkeys(values, result.methods["unavailability"])
    return to_frame(Result(len(share), values, methods), pd.Index([group.name for group in plant.groups], name="group"))
