"""The event loop, compiled by numba. It is imported only when something is simulated, and cached after the first time.

numba notices a change to `loop.py` alone, so touch that file after editing another one here, or `records.py`.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Nothing here allocates memory, so counting references, which would take most of the time, is off.
_OPTIONS: Any = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _Notice(event.Listener):
    """numba sends this only when it has nothing in its cache."""

    def __init__(self, dispatcher: Any) -> None:
        self.dispatcher = dispatcher

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] is self.dispatcher:
            logging.getLogger(__name__).warning("Compiling the simulator. This happens once, and takes under a minute.")

    def on_end(self, compiling: Any) -> None:
        pass


def compiled(function: F) -> F:
    """For the entry point."""
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # there is no folder that a cache could be written to
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    event.register("numba:compile", _Notice(dispatcher))
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def separate(function: F) -> F:
    """For what is too long to be copied into each caller."""
    return cast(F, register_jitable(**_OPTIONS)(function))
