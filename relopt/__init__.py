"""Redundancy and maintenance design: from a plant file to a Pareto front."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from relopt.errors import InfeasibleError, InputError

if TYPE_CHECKING:
    from relopt.evaluate.problem import Problem, load
    from relopt.evaluate.simulation.simulate import simulate

__version__ = "0.1.0"

__all__ = [
    "InfeasibleError",
    "InputError",
    "Problem",
    "load",
    "simulate",
]

# Imported on first use, so that `relopt --help` loads none of the numerical libraries.
_HOMES = {
    "Problem": "evaluate.problem",
    "load": "evaluate.problem",
    "simulate": "evaluate.simulation.simulate",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'relopt' has no attribute {name!r}")
    return getattr(import_module(f"relopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
