"""Solar ammonia and urea plant: Lawan, Sanusi and Hamza (2025)."""

import numpy as np
import pandas as pd
import sound
from comparison import Comparison, of_figures, of_table, printed_tables
from laplace import Complex, Transform, invert

import relopt

PROBLEM = "solar_ammonia_urea"
TANK, UTILITY, AMMONIA, UREA = 0.01, 0.02, 0.03, 0.04
REPAIR = 1.0


def printed_availability(coverage: float, copula: bool) -> Transform:
    """Equations 36-45, with the factor 1/A taken once where 37-44 print it twice."""
    restore = sound.restoration_rate(copula)
    tank, utility, plants = TANK * coverage, UTILITY * coverage, AMMONIA + UREA
    stopping = 2 * tank**2 * (1 + 2 * utility) + 2 * utility**2 * (1 + 2 * tank) + plants * (1 + 2 * tank + 2 * utility)

    def transform(s: Complex) -> Complex:
        one_tank = 2 * tank / (s + tank + 2 * utility + plants + REPAIR)
        one_utility = 2 * utility / (s + 2 * tank + utility + plants + REPAIR)
        one_of_each = 4 * tank * utility * (1 / (s + utility + REPAIR) + 1 / (s + tank + REPAIR))
        returning = REPAIR * (one_tank + one_utility) + stopping * restore / (s + restore)
        return (1 + one_tank + one_utility + one_of_each) / (s + 2 * tank + 2 * utility + plants - returning)

    return transform


def used_availability(copula: bool) -> Transform:
    """What the tables follow: the pairs play no part, and the urea plant is never repaired."""
    restore = sound.restoration_rate(copula)
    return lambda s: 1 / (s + AMMONIA + UREA - AMMONIA * restore / (s + restore))


def _availability_table(
    problem: relopt.Problem, printed: pd.DataFrame, copula: bool, as_printed: bool = False
) -> Comparison:
    transform = printed_availability(1, copula) if as_printed else used_availability(copula)
    source = "36-45 at coverage 1" if as_printed else "1 / (s + 0.07 - 0.03 r / (s + r))"
    return of_table(
        f"Point availability, restored at rate r = {sound.restoration_rate(copula):g}. Equations: {source}.",
        printed,
        lambda _, times: invert(transform, times),
        lambda _, times: sound.curve(problem, "point_availability", times, {"copula": int(copula)}),
    )


def _reliability_table(problem: relopt.Problem, printed: pd.DataFrame) -> Comparison:
    return of_table(
        "Reliability. Equations: exp(-0.07 t).",
        printed,
        lambda _, times: np.exp(-(AMMONIA + UREA) * times),
        lambda _, times: sound.curve(problem, "reliability", times),
    )


def _effect_of_coverage(problem: relopt.Problem) -> Comparison:
    at = np.array([10.0])
    return of_figures(
        "A(10), copula restoration. Equations 36-45 multiply failure rates by coverage, so more of it does harm.",
        {
            f"coverage={c}": (
                None,
                invert(printed_availability(c, copula=True), at)[0],
                sound.curve(problem, "point_availability", at, {"tanks.coverage": c, "utilities.coverage": c})[0],
            )
            for c in (0.5, 0.8, 0.95, 1)
        },
    )


def comparisons() -> dict[str, Comparison]:
    """The paper states no coverage values, so its tables with and without coverage meet the same curves."""
    problem = relopt.load(PROBLEM)
    tables = printed_tables("lawan_2025")
    return {
        "Table 1": _availability_table(problem, tables["Table 1"], copula=True),
        "Table 2": _availability_table(problem, tables["Table 2"], copula=True),
        "Table 2, as printed": _availability_table(problem, tables["Table 2"], copula=True, as_printed=True),
        "Table 3": _availability_table(problem, tables["Table 3"], copula=False),
        "Table 3, as printed": _availability_table(problem, tables["Table 3"], copula=False, as_printed=True),
        "Table 4": _availability_table(problem, tables["Table 4"], copula=False),
        "Table 5": _reliability_table(problem, tables["Table 5"]),
        "Table 6": _reliability_table(problem, tables["Table 6"]),
        "Effect of coverage": _effect_of_coverage(problem),
        "Long run": sound.long_run(problem),
    }
