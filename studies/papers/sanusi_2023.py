"""Human and robot line: Sanusi and Yusuf (2023)."""

import pandas as pd
import sound
from comparison import Comparison, of_table, printed_tables, setting
from laplace import Complex, Transform, integrate, invert

import relopt

PROBLEM = "human_robot_line"
UNIT_A, UNIT_B, HUMAN, ROBOT, COMMON_CAUSE = 0.01, 0.02, 0.03, 0.04, 0.05
SERVICE_COST = 0.01


def availability(c: float, copula: bool) -> Transform:
    """Equations 37-43. Far less returns from the two degraded states than leaves them, so probability is lost."""
    restore = sound.restoration_rate(copula)
    leaving = c * (2 * UNIT_A + 2 * UNIT_B + HUMAN + ROBOT + COMMON_CAUSE)
    returning = c * (
        2 * UNIT_A**2 + 2 * UNIT_B**2 + HUMAN * (1 + 2 * UNIT_A * c) + ROBOT * (1 + 2 * UNIT_B * c) + COMMON_CAUSE
    )

    def transform(s: Complex) -> Complex:
        degraded = 2 * UNIT_A * c / (s + (UNIT_A + HUMAN) * c) + 2 * UNIT_B * c / (s + (UNIT_B + ROBOT) * c)
        return (1 + degraded) / (s + leaving - returning * restore / (s + restore))

    return transform


def _design(heading: str, copula: bool) -> sound.Design:
    return {"untolerated": setting(heading), "copula": int(copula)}


def _availability_table(problem: relopt.Problem, printed: pd.DataFrame, copula: bool) -> Comparison:
    return of_table(
        f"Point availability, restored at rate {sound.restoration_rate(copula):g}. Equations: 37-43 as printed.",
        printed,
        lambda heading, times: invert(availability(setting(heading), copula), times),
        lambda heading, times: sound.curve(problem, "point_availability", times, _design(heading, copula)),
    )


def _profit_table(problem: relopt.Problem, printed: pd.DataFrame, copula: bool) -> Comparison:
    return of_table(
        f"Up time less {SERVICE_COST} t, restored at rate {sound.restoration_rate(copula):g}. Equations: 37-44.",
        printed,
        lambda heading, times: integrate(availability(setting(heading), copula), times) - SERVICE_COST * times,
        lambda heading, times: sound.curve(problem, "uptime", times, _design(heading, copula)) - SERVICE_COST * times,
    )


def comparisons() -> dict[str, Comparison]:
    problem = relopt.load(PROBLEM)
    tables = printed_tables("sanusi_2023")
    plan = {
        "Table 2": (_availability_table, False),
        "Table 3": (_availability_table, True),
        "Table 4": (_availability_table, False),
        "Table 5": (_availability_table, True),
        "Tables 6, 8-10": (_profit_table, False),
        "Tables 7, 11-13": (_profit_table, True),
    }
    found = {title: compare(problem, tables[title], copula) for title, (compare, copula) in plan.items()}
    return found | {"Long run": sound.long_run(problem)}
