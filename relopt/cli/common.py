"""Arguments and printing that several commands share."""

import json
import math
import sys
from argparse import ArgumentParser
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from relopt.errors import InputError, quote
from relopt.reporting.text import table

if TYPE_CHECKING:
    import pandas as pd


def pairs(texts: Iterable[str], flag: str) -> dict[str, str]:
    found = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name or not value:
            raise InputError(f"{flag} {quote(text)} is not NAME=VALUE. Write it like {flag} pumps.units=3.")
        if name in found:
            raise InputError(f"{flag} gives {name} twice. Keep one.")
        found[name] = value
    return found


def listed(text: str | None) -> list[str] | None:
    return None if text is None else [item.strip() for item in text.split(",") if item.strip()]


def say(message: str) -> None:
    """Progress and remarks go to stderr, so that stdout holds only results."""
    print(message, file=sys.stderr)


def print_nearest(design: "pd.Series") -> None:
    say(table([{"nearest design": name, "": value} for name, value in design.items()]))


def print_json(data: Any) -> None:
    """JSON has no infinity or NaN, so they become null."""

    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list):
            return [finite(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    print(json.dumps(finite(data), indent=2))


def print_frame(frame: "pd.DataFrame", as_json: bool) -> None:
    """A result table, and on stderr how it was obtained."""
    flat = frame.reset_index() if frame.index.name else frame
    if as_json:
        print_json(flat.to_dict("records"))
    else:
        print(table(flat.to_dict("records")))
    say_methods(frame)
    say_notes(frame)


def error_of(frame: "pd.DataFrame", name: str) -> str:
    from relopt.model.measures import ERROR_OF
    from relopt.model.wording import plus_minus

    error = plus_minus(frame.attrs.get("error", {}).get(name, 0))
    return f"{error} of {ERROR_OF[name]}" if error and name in ERROR_OF else error


def add_tolerance(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--tolerance", type=float, metavar="SHARE", help="the relative error of what is not exact (default 0.05)"
    )


def say_methods(frame: "pd.DataFrame") -> None:
    by_method: dict[str, list[str]] = {}
    for name, method in frame.attrs.get("method", {}).items():
        by_method.setdefault(method, []).append(f"{name} {error_of(frame, name)}".strip())
    for method, names in by_method.items():
        say(f"{', '.join(names)}: {method}")


def say_notes(frame: "pd.DataFrame") -> None:
    for note in frame.attrs.get("notes", []):
        say(f"note: {note}")
