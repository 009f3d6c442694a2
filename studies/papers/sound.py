"""The sound values, all from relopt's public API."""

from collections.abc import Mapping

from comparison import Array, Comparison, of_figures

import relopt

Design = Mapping[str, float | str]

# The papers round e to this.
COPULA_RATE = 2.7183
GENERAL_RATE = 1.0


def restoration_rate(copula: bool) -> float:
    return COPULA_RATE if copula else GENERAL_RATE


def value(problem: relopt.Problem, measure: str, design: Design | None = None) -> float:
    return float(problem.evaluate(design, measure)[measure].iloc[0])


def curve(problem: relopt.Problem, measure: str, times: Array, design: Design | None = None) -> Array:
    return problem.curves(times, design, [measure])[measure].to_numpy()


def long_run(problem: relopt.Problem) -> Comparison:
    """For the three systems that are restored as new after an outage."""
    return of_figures(
        "The bundled problem. The paper's availability falls to zero instead of settling.",
        {
            "availability, copula": (None, None, value(problem, "availability", {"copula": 1})),
            "availability, rate 1": (None, None, value(problem, "availability", {"copula": 0})),
            "mttf": (None, None, value(problem, "mttf")),
        },
    )
