"""Users' text in CSV cells."""

from typing import Any

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def guard_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula when it opens a CSV file."""
    return "'" + text if text.lstrip(" ").startswith(_FORMULA_SIGNS) else text


def unguard_cell(value: Any) -> Any:
    guarded = isinstance(value, str) and value.startswith("'") and guard_cell(value[1:]) == value
    return value[1:] if guarded else value
