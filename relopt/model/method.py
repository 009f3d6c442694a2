"""How a number was obtained."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum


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
    approximations: frozenset[str] = frozenset()

    @classmethod
    def of(cls, route: str, approximations: Iterable[str] = ()) -> "Method":
        made = frozenset(approximations)
        return cls(Certainty.APPROXIMATE if made else Certainty.EXACT, frozenset([route]), made)

    @classmethod
    def from_stored(cls, text: str) -> "Method":
        """Study folders store a method as its text, which starts with its certainty."""
        certainty, _, route = text.partition(": ")
        return cls(Certainty(certainty), frozenset([route]))

    @property
    def approximate(self) -> bool:
        return self.certainty is Certainty.APPROXIMATE

    def __or__(self, other: "Method") -> "Method":
        """The method of a number that rests on both."""
        certainty = max(self.certainty, other.certainty, key=list(Certainty).index)
        return Method(certainty, self.routes | other.routes, self.approximations | other.approximations)

    def __str__(self) -> str:
        text = f"{self.certainty}: {', '.join(sorted(self.routes)) or 'closed form'}"
        return f"{text} with {'; '.join(sorted(self.approximations))}" if self.approximations else text


def add_methods(known: dict[str, Method], more: Mapping[str, Method]) -> None:
    """Takes in the methods of further designs."""
    for name, method in more.items():
        known[name] = known[name] | method if name in known else method
