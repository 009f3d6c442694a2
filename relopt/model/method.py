"""How a number was obtained, and how far to trust it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any


class Certainty(StrEnum):
    """From the most certain to the least."""

    EXACT = "exact"
    AS_COMPUTED = "as computed"  # by the user's evaluator
    SIMULATED = "simulated"
    APPROXIMATE = "approximate"


@dataclass(frozen=True)
class Method:
    certainty: Certainty = Certainty.EXACT
    routes: frozenset[str] = frozenset()
    error: float = 0.0  # the relative half-width of a 95% interval; of several designs, the largest
    error_that_matters: float = 0.0  # the same, without chances that are within `limits.NEAR_ENOUGH` of the truth

    @classmethod
    def of(cls, route: str, certainty: Certainty = Certainty.EXACT, error: float = 0.0) -> "Method":
        return cls(certainty, frozenset([route]), error, error)

    @classmethod
    def from_stored(cls, text: str, error: float | None) -> "Method":
        """Study folders store a method as its text, which starts with its certainty. No error is an unknown one."""
        certainty, _, route = text.partition(": ")
        if error is None:
            error = float("inf") if cls(Certainty(certainty)).estimated else 0.0
        return cls.of(route, Certainty(certainty), error)

    @property
    def estimated(self) -> bool:
        return self.certainty in (Certainty.SIMULATED, Certainty.APPROXIMATE)

    def __or__(self, other: "Method") -> "Method":
        """The method of a batch that holds both."""
        return Method(
            max(self.certainty, other.certainty, key=list(Certainty).index),
            self.routes | other.routes,
            max(self.error, other.error),
            max(self.error_that_matters, other.error_that_matters),
        )

    def __str__(self) -> str:
        return f"{self.certainty}: {', '.join(sorted(self.routes)) or 'closed form'}"


def add_methods(known: dict[str, Method], more: Mapping[str, Method]) -> None:
    """Takes in the methods of further designs."""
    for name, method in more.items():
        known[name] = known[name] | method if name in known else method


def as_attrs(methods: Mapping[str, Method], columns: Iterable[str]) -> dict[str, Any]:
    """What every table of results says about its columns."""
    known = {name: methods[name] for name in columns if name in methods}
    return {
        "method": {name: str(method) for name, method in known.items()},
        "error": {name: method.error for name, method in known.items()},
    }
