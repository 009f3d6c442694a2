"""A progress bar on stderr; a line now and then where that is not a terminal."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

from relopt.search.archive import Archive

_LINE_SECONDS = 10


@contextmanager
def progress_of(archive: Archive) -> Iterator[Callable[[], None]]:
    console = Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    columns = ("Evaluating", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not live, redirect_stdout=False)
    task = bar.add_task("", total=None)
    printed = -math.inf

    def update() -> None:
        nonlocal printed
        done = len(archive) + archive.passed_over
        bar.update(task, completed=done, total=archive.expected)
        if not live and time.monotonic() > printed + _LINE_SECONDS:
            printed = time.monotonic()
            print(f"Evaluated {done:,} of {archive.expected:,} designs", file=sys.stderr)

    with bar:
        yield update
