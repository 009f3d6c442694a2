"""Evaluates batches on a Dask cluster."""

import hashlib
import logging
import signal
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

import numpy as np

import relopt
from relopt.errors import InputError, in_brief, quote
from relopt.numerics.arrays import Array
from relopt.solvers.evaluator import Evaluator
from relopt.solvers.result import Result, merge

_CONNECT_SECONDS = 4
_WORKER_SECONDS, _POLL_SECONDS = 60, 1
_TASK_SECONDS = 0.05  # several times the cost of scheduling one
# These monitors feed a dashboard that a local cluster does not have, and take a fifth of a worker's time.
_UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.worker.memory.monitor-interval": "1s",
}


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the mask, so that Ctrl-C reaches only this process, which then stops them in order."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # starting it later would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def connect(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    """A client of a new cluster on loopback, or of the scheduler at an address."""
    try:
        import dask
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError("Workers need Dask, which is not installed. Install relopt with its dask extra.") from None
    with ExitStack() as stack:
        target: Any = scheduler
        if workers:
            stack.enter_context(dask.config.set(_UNWATCHED))
            local = partial(
                LocalCluster,
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
            with _interrupts_held():
                target = stack.enter_context(local())
        try:
            client = Client(target, timeout=_CONNECT_SECONDS if scheduler else 60, set_as_default=False)
        except (OSError, ValueError) as error:
            cause = f"No Dask scheduler answers at {quote(scheduler)} ({str(error).splitlines()[0]})"
            raise InputError(f"{cause}. Check the address, which looks like tcp://host:8786.") from None
        yield stack.enter_context(client)


@cache
def _edition() -> str:
    """Differs between any two states of relopt's source, which its version number need not."""
    files = sorted(Path(relopt.__file__).parent.rglob("*.py"))
    digest = hashlib.sha256(b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files))
    return f"{relopt.__version__} ({digest.hexdigest()[:8]})"


def _checked_work(
    edition: str, evaluator: Evaluator, names: list[str], designs: Array
) -> tuple[Result | InputError, float]:
    """Each task checks, since a worker may join at any time."""
    started = time.perf_counter()
    if edition != _edition():
        cause = f"A Dask worker has relopt {_edition()}, and this process has {edition}, so their numbers could differ"
        return InputError(f"{cause}. Install the same one on every worker, then resume."), 0.0
    try:
        result: Result | InputError = evaluator.of_designs(designs, names)
    except InputError as error:
        result = error
    return result, time.perf_counter() - started


class OnCluster:
    """A batch function. A design's result does not depend on its batch, so neither does the front on the cluster."""

    def __init__(self, client: Any, evaluator: Evaluator, names: list[str]) -> None:
        self.client = client
        # Each task carries the problem, so that no worker holds anything that its death would lose.
        self.work = partial(_checked_work, _edition(), evaluator, names)
        with _reporting():
            try:
                client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            except TimeoutError:
                raise InputError(f"The Dask cluster had no worker for {_WORKER_SECONDS} s. Start one.") from None
            self.threads = max(1, sum(client.nthreads().values()))
        self.pace = _TASK_SECONDS  # seconds a design, as last seen

    def __call__(self, designs: Array) -> Result:
        tasks = int(np.clip(len(designs) * self.pace / _TASK_SECONDS, 1, min(len(designs), 6 * self.threads)))
        tasks -= tasks % self.threads if tasks > self.threads else 0
        # Dealing the designs out spreads the costly ones, which tend to be neighbours.
        pieces = [slice(start, None, tasks) for start in range(tasks)]
        with _reporting():
            futures = [self.client.submit(self.work, designs[rows], pure=False) for rows in pieces]
            self._wait_for(futures)
            results, seconds = zip(*self.client.gather(futures), strict=True)
        for result in results:
            if isinstance(result, InputError):
                raise result
        self.pace = sum(seconds) / len(designs)
        return merge(len(designs), list(zip(pieces, results, strict=True)))

    def _wait_for(self, futures: list[Any]) -> None:
        """Dask itself would wait for ever once the last worker has left."""
        alone = 0.0
        while waiting := [future for future in futures if not future.done()]:
            with suppress(TimeoutError):
                waiting[0].result(timeout=_POLL_SECONDS)
                continue
            alone = 0.0 if self.client.nthreads() else alone + _POLL_SECONDS
            if alone == _POLL_SECONDS:
                warnings.warn(
                    f"The Dask cluster has no worker left. Waiting {_WORKER_SECONDS} s for one.", stacklevel=2
                )
            if alone > _WORKER_SECONDS:
                self.client.cancel(futures)
                raise InputError(f"The Dask cluster had no worker for {_WORKER_SECONDS} s. Start one, then resume.")


@contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        fix = "Check that it is running and that its workers have this relopt and your evaluator, then resume."
        raise InputError(f"The Dask cluster failed ({in_brief(error)}). {fix}") from error
