"""The searches at their default budgets, as a share of the exact hypervolume: medians over five seeds.

Each seed has a problem of its own, and none was used in developing the searches. These problems separate, so a search
starts from their exact front. The second figure takes those starting designs away, and leaves the breeding.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import yaml
from plants import process_plant
from timing import best_time

import relopt
from relopt.io.bundled import bundled_files

sys.path.append(str(Path(__file__).parents[1]))
from functools import partial

from compare_methods import hypervolume, scores

SEEDS = range(101, 106)


def perturbed_fyffe(seed: int) -> dict[str, Any]:
    """Each unit's chance of failing is multiplied by 0.5 to 1.5."""
    problem, rng = yaml.safe_load(bundled_files()["fyffe"].read_text()), np.random.default_rng(seed)
    for group in problem["groups"].values():
        for unit in group["mix"].values():
            unit["reliability"] = 1 - (1 - unit["reliability"]) * rng.uniform(0.5, 1.5)
    return problem


def share(source: Callable[[int], dict[str, Any]], method: str) -> str:
    shares = []
    for seed in SEEDS:
        problem = relopt.load(source(seed))
        exact = scores(problem, relopt.optimize(problem, "exact").front)
        found = scores(problem, relopt.optimize(problem, method, seed=seed).front)
        shares.append(hypervolume(found, exact) / hypervolume(exact, exact))
    return f"{np.median(shares):.4f} ({min(shares):.4f} to {max(shares):.4f})"


def seconds(groups: int, method: str, budget: int | None, fields: dict[str, Any]) -> float:
    plants = (process_plant(seed, groups, **fields) for seed in SEEDS)
    return float(np.median([best_time(partial(relopt.optimize, plant, method, budget), 1)[0] for plant in plants]))


def main() -> None:
    for name, source in (("30 groups", lambda seed: process_plant(seed, 30)), ("Fyffe, perturbed", perturbed_fyffe)):
        for method in ("nsga2", "optuna-nsga2"):
            whole = share(source, method)
            with patch("relopt.search.relaxation._MOST_STARTS", 0):
                print(f"{name}, {method}: {whole}; breeding alone {share(source, method)}", flush=True)
    for method, fields in (("nsga2", {}), ("auto", {}), ("nsga2", {"crews": 3})):
        budget = 3000 if fields else None  # its default shrinks with the size of the plant
        times = [seconds(groups, method, budget, fields) for groups in (30, 300)]
        print(
            f"{method} {fields}: 30 groups {times[0]:.1f} s, 300 groups {times[1]:.1f} s, {times[1] / times[0]:.1f} "
            f"times",
            flush=True,
        )


if __name__ == "__main__":
    main()
