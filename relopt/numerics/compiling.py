"""Decorators for the loops that numba compiles. They are imported only when needed, and cached after the first time."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# These loops allocate no memory, so counting references, which would take most of the time, is off.
_OPTIONS: Any = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _Notice(event.Listener):
    """numba sends this only when it has nothing in its cache."""

    def __init__(self, dispatcher: Any, name: str) -> None:
        self.dispatcher, self.name = dispatcher, name

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] is self.dispatcher:
            logging.getLogger(__name__).warning("Compiling %s. This happens once, and takes under a minute.", self.name)

    def on_end(self, compiling: Any) -> None:
        pass


def _edition(entry: Path) -> str:
    """numba notices a change only to the entry point's own file, and would keep running its neighbours' old code."""
    files = [*sorted(entry.parent.glob("*.py")), *entry.parents[1].glob("records.py")]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def compiled(name: str) -> Callable[[F], F]:
    """For an entry point. `name` tells the user what they are waiting for."""

    def compile_when_called(function: F) -> F:
        function.__qualname__ += f"_{_edition(Path(function.__code__.co_filename))}"  # which names its cache
        try:
            dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
        except RuntimeError:  # there is no folder that a cache could be written to
            dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
        event.register("numba:compile", _Notice(dispatcher, name))
        return cast(F, dispatcher)

    return compile_when_called


def inlined(function: F) -> F:
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def separate(function: F) -> F:
    """For what is too long to be copied into each caller."""
    return cast(F, register_jitable(**_OPTIONS)(function))
