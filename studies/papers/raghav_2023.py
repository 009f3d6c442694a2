"""Switched k-out-of-n system: Raghav, Sahani, Singh and Shakeeluddin (2023)."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
import pandas as pd
import sound
from comparison import Array, Comparison, of_figures, of_table, printed_tables, setting
from laplace import Complex, integrate, invert

import relopt

PROBLEM = "switched_k_out_of_n"
UNITS = 50
# The paper's reliability and MTTF allow no repair, so the sound values beside them allow none either.
NO_REPAIR = {"bank.repair_rate": 0, "trio.repair_rate": 0}
TABLE_2C_TRIO_RATE = 0.03


class Reading(Enum):
    """Each reading keeps the changes of the one before."""

    PRINTED = "as printed"
    SHORT_BOUNDARY = "boundary terms n lambda1^2, n lambda1^3, n lambda1^4"
    WITHOUT_S10 = "those boundary terms, and no return from S10"
    USED = "those boundary terms, no return from S7 or S10, and no entry to S9 from S5 or S6"


@dataclass(frozen=True)
class Equations:
    """Equations 13-36, with S6 counted as up. The last five fields are λ1, λ2, λ3, λS1 and λS2."""

    reading: Reading
    k: float = 40
    repair: float = 1
    restore: float = sound.COPULA_RATE
    bank: float = 0.01
    trio: float = 0.02
    single: float = 0.03
    bank_switch: float = 0.03
    trio_switch: float = 0.025

    def boundary(self) -> dict[int, float]:
        """Equation 24: the flow into each state, as a multiple of P0."""
        spare = UNITS - self.k
        factors = (UNITS, spare + 1, spare, spare - 1) if self.reading is Reading.PRINTED else (UNITS, 1, 1, 1)
        flow = dict(zip((1, 2, 3, 4), np.cumprod(np.array(factors) * self.bank), strict=True))
        flow |= dict(zip((5, 6, 7), np.cumprod(np.array((3, 2, 1)) * self.trio), strict=True))
        bank_up, trio_degraded = 1 + flow[1] + flow[2] + flow[3], flow[5] + flow[6]
        return flow | {
            8: self.single * (1 + trio_degraded),
            9: self.bank_switch * (bank_up if self.reading is Reading.USED else bank_up + trio_degraded),
            10: self.trio_switch * (bank_up + trio_degraded),
        }

    def availability(self, s: Complex) -> Complex:
        flow = self.boundary()
        spare, switches = UNITS - self.k, self.bank_switch + self.trio_switch
        failing = {
            1: (spare + 1) * self.bank,
            2: spare * self.bank,
            3: (spare - 1) * self.bank,
            5: 2 * self.trio + self.single,
            6: self.trio + self.single,
        }
        degraded = {state: flow[state] / (s + rate + switches + self.repair) for state, rate in failing.items()}
        restored = {Reading.WITHOUT_S10: (4, 7, 8, 9), Reading.USED: (4, 8, 9)}.get(self.reading, (4, 7, 8, 9, 10))
        returning = self.repair * (degraded[1] + degraded[5])
        if self.restore:
            returning = returning + sum(flow[state] for state in restored) * self.restore / (s + self.restore)
        leaving = flow[1] + flow[5] + self.single + switches
        return (1 + sum(degraded.values())) / (s + leaving - returning)

    def unrepaired(self) -> "Equations":
        return replace(self, repair=0, restore=0)

    def mttf(self) -> float:
        return float(self.unrepaired().availability(np.zeros(1, complex))[0].real)


def _equations(reading: Reading, heading: str, copula: bool) -> Equations:
    return Equations(reading, k=setting(heading), restore=sound.restoration_rate(copula))


def _design(heading: str, copula: bool) -> sound.Design:
    return {"bank.need": setting(heading), "copula": int(copula)}


def _availability_table(problem: relopt.Problem, printed: pd.DataFrame, copula: bool, reading: Reading) -> Comparison:
    return of_table(
        f"Point availability, restored at rate {sound.restoration_rate(copula):g}. Equations: {reading.value}.",
        printed,
        lambda heading, times: invert(_equations(reading, heading, copula).availability, times),
        lambda heading, times: sound.curve(problem, "point_availability", times, _design(heading, copula)),
    )


def _uptime_table(problem: relopt.Problem, printed: pd.DataFrame, copula: bool) -> Comparison:
    return of_table(
        f"Up time, restored at rate {sound.restoration_rate(copula):g}. Equations: {Reading.USED.value}.",
        printed,
        lambda heading, times: integrate(_equations(Reading.USED, heading, copula).availability, times),
        lambda heading, times: sound.curve(problem, "uptime", times, _design(heading, copula)),
    )


def _reliability_table(problem: relopt.Problem, printed: pd.DataFrame) -> Comparison:
    used = Equations(Reading.SHORT_BOUNDARY, trio=TABLE_2C_TRIO_RATE).unrepaired()
    return of_table(
        f"Reliability without repair. Equations: {used.reading.value}, and lambda2 = {used.trio}.",
        printed,
        lambda heading, times: invert(replace(used, k=setting(heading)).availability, times),
        lambda heading, times: sound.curve(problem, "reliability", times, NO_REPAIR | {"bank.need": setting(heading)}),
    )


def _mttf_table(problem: relopt.Problem, printed: pd.DataFrame) -> Comparison:
    def sound_mttf(group: str, rates: Array) -> Array:
        return problem.sweep({f"{group}.failure_rate": list(rates)}, "mttf", NO_REPAIR)["mttf"].to_numpy()

    return of_table(
        f"MTTF without repair by each failure rate, k = 40. Equations: {Reading.SHORT_BOUNDARY.value}.",
        printed,
        lambda group, rates: np.array([Equations(Reading.SHORT_BOUNDARY, **{group: rate}).mttf() for rate in rates]),
        sound_mttf,
    )


def _effect_of_k(problem: relopt.Problem) -> Comparison:
    return of_figures(
        "MTTF without repair. Needing more units cannot help, yet it does in the equations behind Table 4.",
        {
            f"k={k}": (
                None,
                Equations(Reading.SHORT_BOUNDARY, k).mttf(),
                sound.value(problem, "mttf", NO_REPAIR | {"bank.need": k}),
            )
            for k in (20, 30, 40)
        },
    )


def comparisons() -> dict[str, Comparison]:
    problem = relopt.load(PROBLEM)
    tables = printed_tables("raghav_2023")
    readings = {"": Reading.USED, ", without S10": Reading.WITHOUT_S10, ", as printed": Reading.PRINTED}
    return {
        title + suffix: _availability_table(problem, tables[title], copula, reading)
        for title, copula in (("Table 2A", True), ("Table 2B", False))
        for suffix, reading in readings.items()
    } | {
        "Table 2C": _reliability_table(problem, tables["Table 2C"]),
        "Table 3A": _uptime_table(problem, tables["Table 3A"], copula=True),
        "Table 3B": _uptime_table(problem, tables["Table 3B"], copula=False),
        "Table 4": _mttf_table(problem, tables["Table 4"]),
        "Effect of k": _effect_of_k(problem),
        "Long run": sound.long_run(problem),
    }
