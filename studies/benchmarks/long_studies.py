"""What workers gain, what checkpoints cost, and how a run grows with its budget."""

import os

# One thread each, so that one process really means one core. This must precede numpy's import.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any
from unittest.mock import patch

from timing import best_time, peak_megabytes

import relopt
from relopt.study.optimize import _Run


def chain_bound() -> relopt.Problem:
    """Four groups that share two crews: chains of up to 4,096 states. The costs are illustrative."""
    group = {
        "units": {"min": 5, "max": 7},
        "need": 4,
        "crews": "all",
        "repair_rate": {"min": 0.3, "max": 2},
        "unit_cost": 1000,
        "upkeep": "0.1 * repair_rate ^ 2",
    }
    return relopt.load({"crews": 2, "groups": {f"g{n}": group | {"failure_rate": 0.005 * n} for n in range(1, 5)}})


@patch("relopt.search.methods._SLOW_SECONDS", float("inf"))  # the chains, and not the decomposition, are to be timed
def workers() -> None:
    problem = chain_bound()
    alone, first = best_time(lambda: relopt.optimize(problem, "nsga2", 1500).front, 1)
    spread, second = best_time(lambda: relopt.optimize(problem, "nsga2", 1500, workers=2).front, 1)
    print(
        f"one core {alone:.1f} s; two workers, with their start, {spread:.1f} s: {alone / spread:.2f} times the speed"
    )
    print(f"the fronts are {'identical' if first.equals(second) else 'different'}")


def urea_run(method: str, evaluations: int) -> tuple[float, float, float]:
    """Seconds, seconds of them spent saving, and peak memory."""
    saving, save = [], _Run.save

    def timed_save(*arguments: Any) -> relopt.Study:
        started = time.perf_counter()
        study = save(*arguments)
        saving.append(time.perf_counter() - started)
        return study

    _Run.save = timed_save
    with tempfile.TemporaryDirectory() as folder:
        seconds = best_time(lambda: relopt.optimize("urea_synthesis", method, evaluations, out=folder), 1)[0]
    return seconds, sum(saving), peak_megabytes()


def growth() -> None:
    for method, usual in (("nsga2", 20_000), ("optuna-nsga2", 3_000), ("tpe", 300)):
        for evaluations in (usual, 10 * usual):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                seconds, saving, memory = fresh.submit(urea_run, method, evaluations).result()
            costs = f"{seconds:6.1f} s, {memory:4.0f} MB, checkpoints {saving / seconds:.1%} of the time"
            print(f"urea, {method:12} {evaluations:7,} evaluations: {costs}", flush=True)


if __name__ == "__main__":
    growth()
    workers()
