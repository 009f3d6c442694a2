"""What long work is doing at the moment. Work only notes it here; `progress_bar` shows it."""

import math
import threading
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

_T = TypeVar("_T")


@dataclass(eq=False)
class Stage:
    verb: str
    noun: str
    total: float
    done: int = 0

    def __str__(self) -> str:
        return f"{self.verb} {self.done:,} of {self.total:,} {self.noun}" if self.noun else self.verb

    def reach(self, done: int, total: float) -> None:
        self.done, self.total = done, total if math.isfinite(total) else 0


stages: list[Stage] = []  # under way in the main thread, the outermost first


@contextmanager
def stage(verb: str, noun: str = "", total: float = 0) -> Iterator[Stage]:
    own = Stage(verb, noun, total)
    if threading.current_thread() is threading.main_thread():
        stages.append(own)
    try:
        yield own
    finally:
        if own in stages:
            stages.remove(own)


def counted(items: Iterable[_T], verb: str, noun: str, total: int = 0) -> Iterator[_T]:
    """The items, as a stage. `total` is for those that have no length."""
    with stage(verb, noun, len(items) if isinstance(items, Sized) else total) as own:
        for item in items:
            yield item
            own.done += 1
