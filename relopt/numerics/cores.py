"""Runs compiled work on all cores, in threads, which leaves the main thread free to notice Ctrl-C."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from relopt.numerics.arrays import Array

_T = TypeVar("_T")
_U = TypeVar("_U")
_worker = threading.local()
_NEVER = np.zeros(1, dtype=bool)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def abandoned() -> Array:
    """One flag, which is set when nobody waits for this thread's work any more. A compiled loop can watch it."""
    return getattr(_worker, "abandoned", _NEVER)


def on_all_cores(function: Callable[[_T], _U], items: Sequence[_T]) -> Iterator[_U]:
    """In order. Work within such work stays on its core, but a single item may spread its own."""
    return map(function, items) if len(items) < 2 else in_threads(function, items)


def in_threads(function: Callable[[_T], _U], items: Sequence[_T]) -> Iterator[_U]:
    if abandoned() is not _NEVER:
        yield from map(function, items)
        return
    flag = np.zeros(1, dtype=bool)
    pool = ThreadPoolExecutor(cores(), initializer=setattr, initargs=(_worker, "abandoned", flag))
    try:
        yield from pool.map(function, items)
    finally:
        flag[0] = True
        pool.shutdown(cancel_futures=True)
