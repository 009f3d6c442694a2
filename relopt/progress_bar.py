"""Shows on stderr what is going on, once it takes a while: a bar on a terminal, and else a line now and then."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from relopt import progress

_QUIET_SECONDS, _LINE_SECONDS, _BAR_SECONDS = 1.5, 10, 0.2
_shown = threading.Lock()


@contextmanager
def showing_progress() -> Iterator[Callable[[], None]]:
    """Gives a call that ends it early. A thread of its own does the showing, so that it goes on during a long step."""
    if not _shown.acquire(blocking=False):
        yield lambda: None
        return
    finished = threading.Event()
    thread = threading.Thread(target=_show, args=(finished,), daemon=True)

    def end() -> None:
        finished.set()
        thread.join()

    thread.start()
    try:
        yield end
    finally:
        end()
        _shown.release()


def _now() -> tuple[str, progress.Stage | None]:
    """The outermost stage and the innermost in words, and the first of them that can be counted."""
    stages = [stage for stage in progress.stages if stage.total > 1 or not stage.noun]
    stages = list(dict.fromkeys(stages[:1] + stages[-1:]))
    return "; ".join(map(str, stages)) or "Working", next((stage for stage in stages if stage.total), None)


def _show(finished: threading.Event) -> None:
    started, worked = time.monotonic(), 0.0
    while worked < _QUIET_SECONDS:
        before = time.monotonic()
        if finished.wait(_BAR_SECONDS):
            return
        worked += (time.monotonic() - before) * bool(progress.stages)
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    console = Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    columns = BarColumn(20), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, disable=not live, redirect_stdout=False) as bar:
        task = bar.add_task("")
        while True:
            text, stage = _now()
            text += f" ({time.monotonic() - started:.0f} s)"
            bar.update(task, description=text, completed=stage.done if stage else 0, total=stage.total if stage else 1)
            if not live:
                print(text, file=sys.stderr)
            if finished.wait(_BAR_SECONDS if live else _LINE_SECONDS):
                return
