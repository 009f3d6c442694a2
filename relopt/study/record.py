"""Everything that a study is, apart from the problem: what the folder stores and `Study` presents."""

import platform
from dataclasses import dataclass, field, replace
from importlib.metadata import version

from relopt import __version__
from relopt.model import limits
from relopt.model.method import Method
from relopt.numerics.arrays import Array
from relopt.solvers.choice import EXACT_FIRST
from relopt.solvers.evaluator import Evaluator
from relopt.study.corrections import REVISION


def library_versions() -> dict[str, str]:
    libraries = ("numpy", "scipy", "pandas", "pymoo", "optuna", "moocore")
    return {"relopt": __version__, "python": platform.python_version(), **{name: version(name) for name in libraries}}


@dataclass(frozen=True)
class Settings:
    method: str  # as asked for
    evaluations: int | None
    seed: int
    own_evaluator: bool
    tolerance: float = limits.TOLERANCE
    fast: bool = False  # whether designs are compared by decomposition, even where it misses the tolerance

    def applied_to(self, evaluator: Evaluator) -> Evaluator:
        """The evaluator that gives the study's own numbers."""
        evaluator = evaluator.within(tolerance=self.tolerance)
        if self.method == "exact":
            return replace(evaluator, solvers=EXACT_FIRST)
        return evaluator.fast() if self.fast else evaluator


@dataclass(frozen=True)
class Record:
    settings: Settings
    measures: list[str]
    table: Array  # every evaluation: the decisions, then the measures
    front: Array  # row numbers, in the order shown
    methods: dict[str, Method]  # how each measure was obtained, with its largest error on the front
    method: str  # the one that ran
    finished: bool = False
    exact: bool = False
    complete: bool = False  # no design is missing from the front, if its numbers are taken as they are
    bound: float | None = None  # of a front that is not exact, if one is proved
    notes: list[str] = field(default_factory=list)
    first_failure: str = ""
    evaluator_failed: bool = False
    passed_over: int = 0
    revision: int = REVISION  # of the rules that gave its numbers
    versions: dict[str, str] = field(default_factory=library_versions)
