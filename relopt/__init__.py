"""Redundancy and maintenance design: from a plant file to a Pareto front."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from relopt.errors import InfeasibleError, InputError

if TYPE_CHECKING:
    from relopt import plots
    from relopt.fitting.fit import fit
    from relopt.problem import Problem, load, simulate
    from relopt.reporting.page.report import report
    from relopt.reporting.plan import Plan, plan
    from relopt.search.optuna_objective import optuna_objective
    from relopt.search.pymoo_problem import pymoo_problem
    from relopt.study.optimize import optimize
    from relopt.study.study import Study, open_study

__version__ = "0.1.0"

__all__ = [
    "InfeasibleError",
    "InputError",
    "Plan",
    "Problem",
    "Study",
    "fit",
    "load",
    "open_study",
    "optimize",
    "optuna_objective",
    "plan",
    "plots",
    "pymoo_problem",
    "report",
    "simulate",
]

# Imported on first use, so that `relopt --help` loads none of the numerical libraries.
_HOMES = {
    "Study": "study.study",
    "open_study": "study.study",
    "optimize": "study.optimize",
    "optuna_objective": "search.optuna_objective",
    "pymoo_problem": "search.pymoo_problem",
    "Problem": "problem",
    "load": "problem",
    "Plan": "reporting.plan",
    "plan": "reporting.plan",
    "report": "reporting.page.report",
    "fit": "fitting.fit",
    "simulate": "problem",
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("relopt.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'relopt' has no attribute {name!r}")
    return getattr(import_module(f"relopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
