"""Markov chains: relopt beside the model checker Storm, on batches of `renew` systems and on one large chain."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse  # noqa: F401  (imports are outside the timing for both tools)
import stormpy
from stormpy.developer import _core as core
from timing import best_time, peak_megabytes

import relopt
from relopt.model.designs import one_design
from relopt.model.resolve import resolve

BATCH, SAMPLE = 5_000, 25


def renew_model(problem: relopt.Problem, design: pd.Series) -> str:
    """One design of a series without common causes, in the PRISM language. `out` is the job under way."""
    groups = resolve(problem._plant, one_design(problem._plant, design), 1).groups
    new = " & ".join(f"(f{at}'=0)" for at in range(len(groups)))
    lines = [f"out : [0..{2 * len(groups)}] init 0;"]
    lines += [f"f{at} : [0..{max(1, int((one.units - one.need)[0]))}] init 0;" for at, one in enumerate(groups)]
    for at, group in enumerate(groups):
        units, need, coverage = int(group.units[0]), int(group.need[0]), float(group.coverage[0])
        failing, repairing = float(group.types[0].failure_rate[0]), float(group.types[0].repair_rate[0])
        rate = f"{failing!r} * {f'({units} - f{at})' if group.hot[0] else need}"
        lines += [
            f"[] out=0 & f{at}<{units - need} -> {coverage!r} * {rate} : (f{at}'=f{at}+1);",
            f"[] out=0 & f{at}={units - need} -> {rate} : (out'={2 * at + 1}) & {new};",
            f"[] out={2 * at + 1} -> {float(group.restore_rate[0])!r} : (out'=0);",
        ]
        if coverage < 1:
            lines.append(
                f"[] out=0 & f{at}<{units - need} -> (1 - {coverage!r}) * {rate} : (out'={2 * at + 2}) & {new};"
            )
            lines.append(f"[] out={2 * at + 2} -> {float(group.recovery_rate[0])!r} : (out'=0);")
        if repairing:
            lines.append(f"[] out=0 & f{at}>0 -> {repairing!r} : (f{at}'=f{at}-1);")
    return "\n".join(["ctmc", "module plant", *lines, "endmodule", 'label "down" = out>0;'])


def pool_model(groups: dict[str, Any], crews: int) -> str:
    lines = [f"{name} : [0..{group['units']}] init 0;" for name, group in groups.items()]
    free = str(crews)
    for name, group in groups.items():
        lines.append(
            f"[] {name}<{group['units']} -> ({group['units']} - {name}) * {group['failure_rate']} : ({name}'={name}+1);"
        )
        lines.append(f"[] {name}>0 & {free}>0 -> min({name}, {free}) * {group['repair_rate']} : ({name}'={name}-1);")
        free += f" - {name}"
    down = " | ".join(f"{name}>{group['units'] - group['need']}" for name, group in groups.items())
    return "\n".join(["ctmc", "module plant", *lines, "endmodule", f'label "down" = {down};'])


def with_storm(model: str, digits: int | None = None) -> float:
    """Long-run unavailability: by Storm's direct solver, or by Gauss-Seidel, its quickest accurate way."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plant.sm"
        path.write_text(model)
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    query = stormpy.parse_properties('S=? ["down"]', program)
    chain = stormpy.build_model(program, query)
    environment = stormpy.Environment()
    if digits is None:
        environment.solver().force_exact = True
    else:
        solver = environment.solver()
        solver.set_linear_equation_solver_type(core.EquationSolverType.NATIVE)
        solver.native().precision = stormpy.Rational(f"1/{10**digits}")
        solver.native().method = core.NativeLinearEquationSolverMethod.GAUSS_SEIDEL
    result = stormpy.model_checking(chain, query[0], only_initial_states=True, environment=environment)
    return float(result[chain.initial_states[0]])


def batch(name: str) -> None:
    problem = relopt.load(name)
    plain = relopt.pymoo_problem(problem)
    designs = plain.designs(np.random.default_rng(0).random((BATCH, plain.n_var)))
    models = [renew_model(problem, design) for _, design in designs.iloc[:SAMPLE].iterrows()]
    peer, theirs = best_time(lambda: [with_storm(model) for model in models], 2)
    # One run only, so that building each shape of chain is counted.
    own, ours = best_time(lambda: problem.evaluate(designs, ["unavailability"])["unavailability"], 1)
    print(
        f"{name}: Storm {peer / SAMPLE * 1e3:.1f} ms a design, relopt {own / BATCH * 1e3:.3f} ms, "
        f"{peer / SAMPLE / (own / BATCH):,.0f} times the speed; "
        f"they differ by {abs(ours[:SAMPLE] / theirs - 1).max():.0e}"
    )


def large_chain() -> None:
    rates = [(0.02, 1.0), (0.01, 0.4), (0.03, 2.0), (0.005, 0.25), (0.015, 0.8)]
    groups = {
        f"g{at}": {"units": 9, "need": 6, "crews": "all", "failure_rate": failing, "repair_rate": repairing}
        for at, (failing, repairing) in enumerate(rates)
    }
    problem = relopt.load({"crews": 2, "groups": groups})
    own, ours = best_time(lambda: problem.evaluate(measures=["unavailability"])["unavailability"].item(), 1)
    print(f"100,000 states, a pool of 2 crews: relopt {own:.2f} s, {peak_megabytes():.0f} MB at the peak")
    peer, theirs = best_time(lambda: with_storm(pool_model(groups, 2), digits=10), 1)
    print(f"  Storm {peer:.2f} s, {peer / own:.1f} times relopt's; they differ by {abs(theirs / ours - 1):.0e}")


if __name__ == "__main__":
    core.set_log_level(core.LogLevel.ERR)
    for bundled in ("human_robot_line", "switched_k_out_of_n", "solar_ammonia_urea"):
        batch(bundled)
    large_chain()
