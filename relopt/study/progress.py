"""A progress bar on stderr; a line now and then where that is not a terminal."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from relopt.errors import quote
from relopt.search.archive import Archive

_LINE_SECONDS = 10


@contextmanager
def progress_of(archive: Archive) -> Iterator[tuple[Callable[[], None], Callable[[str, int, int], None]]]:
    """Gives what to call after a batch of designs, and after each option of a group is simulated."""
    console = Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    title = TextColumn("{task.description}", markup=False)
    columns = (title, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not live, redirect_stdout=False)
    task = bar.add_task("Evaluating", total=None)
    printed = -math.inf

    def show(description: str, done: float, total: float, line: str) -> None:
        nonlocal printed
        bar.update(task, description=description, completed=done, total=total)
        if not live and time.monotonic() > printed + _LINE_SECONDS:
            printed = time.monotonic()
            print(line, file=sys.stderr)

    def on_designs() -> None:
        done = len(archive) + archive.passed_over
        show("Evaluating", done, archive.expected, f"Evaluated {done:,} of {archive.expected:,} designs")

    def on_options(group: str, done: int, total: int) -> None:
        if not len(archive):  # a search shows its designs
            name = quote(group) if group else "the plant"
            show(f"Simulating {name}", done, total, f"Simulated {done:,} of {total:,} options of {name}")

    with bar:
        yield on_designs, on_options
