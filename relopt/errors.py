"""The errors that relopt raises on purpose, and the pieces their messages are made of."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any


@dataclass(frozen=True)
class Place:
    """Where a value came from."""

    file: str = ""
    line: int | None = None
    field: str = ""

    def __str__(self) -> str:
        parts = [self.file, f"line {self.line}" if self.line else "", shorten(self.field, 120)]
        return ", ".join(part for part in parts if part)

    def error(self, cause: str, fix: str = "", kind: "type[InputError] | None" = None) -> "InputError":
        sentences = f"{cause.rstrip('.')}. {fix}".strip()
        error = (kind or InputError)(f"{self}: {sentences}" if str(self) else sentences)
        error.place, error.cause, error.fix = self, cause.rstrip("."), fix
        return error


class InputError(ValueError):
    """Bad input. The message gives the file, the place, the cause and the fix."""

    # The parts of the message, for code that words it anew.
    place = Place()
    cause = fix = ""


class NoSuchDesign(InputError):
    """The problem is sound, but this design cannot be built: it needs more units than it has, say."""


class ChainTooLarge(InputError):
    """The answer needs a Markov chain with more states or transitions than are allowed."""

    states = ""  # how many, in words


class Unavailable(InputError):
    """A stored study was made with an evaluator that this process does not have."""


class FileHeld(InputError):
    """A file cannot be replaced, most likely because another program has it open."""


class InfeasibleError(Exception):
    """No design meets the constraints or requirements. `nearest` is the row that came closest, if any."""

    def __init__(self, message: str, nearest: Any = None) -> None:
        super().__init__(message)
        self.nearest = nearest


def shorten(text: str, width: int = 60) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def quote(value: object) -> str:
    return f'"{shorten(str(value))}"'


def in_brief(error: BaseException, width: int = 300) -> str:
    """Another library's error on one line, to quote in a message of ours."""
    return f"{type(error).__name__}: {(str(error).splitlines() or [''])[0][:width]}"


def plural(count: float, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence that names the likely spelling of `word`, or else the choices."""
    by_case = {name.casefold(): name for name in known}
    close = get_close_matches(str(word).casefold()[:200], by_case, n=1, cutoff=0.7)
    if close:
        return f"Did you mean {quote(by_case[close[0]])}?"
    names = list(by_case.values())
    if not names:
        return "None is defined."
    return f"Use one of: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."


def some(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed[:20]) + (f" and {len(listed) - 20} more" if len(listed) > 20 else "")
