"""Every search method beside stock pymoo, stock optuna and random sampling, at equal budgets over several seeds.

The score is the hypervolume found, as a share of the exact front's: log unreliability (or unavailability) against
the other objectives, scaled to the exact front, with the reference point at 1.1.

    python studies/compare_methods.py [--seeds N] [--problem NAME] [--methods A,B] [--budgets N,N]
"""

import argparse

import moocore
import numpy as np
import optuna
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import relopt

METHODS = ["nsga2", "nsga3", "tpe", "optuna-nsga2", "stock pymoo", "stock tpe", "stock optuna-nsga2", "random"]
# The optuna samplers are too slow for large budgets.
LARGEST_BUDGET = {"tpe": 300, "stock tpe": 300, "optuna-nsga2": 3_000, "stock optuna-nsga2": 3_000}


def scores(problem: relopt.Problem, designs: pd.DataFrame) -> np.ndarray:
    """What is minimised, for the feasible designs."""
    names = [f"un{name}" if name in ("availability", "reliability") else name for name in problem.objectives]
    signs = [-1 if name in problem.objectives and problem.objectives[name] == "max" else 1 for name in names]
    limited = [text.split()[0] for text in problem.constraints]
    table = problem.evaluate(designs[list(problem.decisions)], [*names, *limited]).dropna()
    for text in problem.constraints:
        table = table.query(text)
    return np.column_stack([np.log(table[names[0]]), table[names[1:]]]) * signs


def hypervolume(points: np.ndarray, exact: np.ndarray) -> float:
    scaled = (points - exact.min(axis=0)) / np.ptp(exact, axis=0)
    return moocore.hypervolume(scaled, ref=[1.1] * exact.shape[1]) if len(points) else 0.0


def search(problem: relopt.Problem, method: str, budget: int, seed: int) -> pd.DataFrame | None:
    """The designs that a method found. Stock algorithms are credited with all that they evaluated, as ours are."""
    if method == "stock pymoo":
        plain, seen = relopt.pymoo_problem(problem), []
        minimize(plain, NSGA2(), ("n_eval", budget), seed=seed, callback=lambda run: seen.append(run.off.get("X")))
        return plain.designs(np.vstack(seen))
    if method.startswith("stock"):
        objective = relopt.optuna_objective(problem)
        sampler = optuna.samplers.TPESampler if method == "stock tpe" else optuna.samplers.NSGAIISampler
        study = optuna.create_study(directions=objective.directions, sampler=sampler(seed=seed))
        study.optimize(objective, n_trials=budget)
        return pd.DataFrame([trial.user_attrs["design"] for trial in study.trials])
    try:
        return relopt.optimize(problem, method, budget, seed).front
    except relopt.InfeasibleError:
        return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--problem", choices=["fyffe", "urea_synthesis"], default="fyffe")
    parser.add_argument("--methods", default=",".join(METHODS))
    parser.add_argument("--budgets", default="300,3000")
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    problem = relopt.load(arguments.problem)
    exact = scores(problem, relopt.optimize(problem, "exact").front)
    print(f"{problem.name}: median (least to most) share of the exact hypervolume over {arguments.seeds} seeds")
    for budget in map(int, arguments.budgets.split(",")):
        for method in arguments.methods.split(","):
            if budget <= LARGEST_BUDGET.get(method, budget):
                found = (search(problem, method, budget, seed) for seed in range(arguments.seeds))
                volumes = [0 if designs is None else hypervolume(scores(problem, designs), exact) for designs in found]
                least, median, most = np.quantile(volumes, [0, 0.5, 1]) / hypervolume(exact, exact)
                print(f"{budget:6} {method:19} {median:.4f} ({least:.4f} to {most:.4f})", flush=True)


if __name__ == "__main__":
    main()
