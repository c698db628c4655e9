"""joblib on freshly started interpreters, with progress and a prompt cancel.

joblib's default workers cannot start inside a packaged app, and forking is unsafe beside a window's threads.
The standard library's "spawn" works everywhere, so it is the only way used.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from functools import partial
from multiprocessing.synchronize import Event
from typing import Any, TypeVar

from joblib import Parallel, ParallelBackendBase, cpu_count, delayed

from ...basics.errors import Cancelled, InputError, Progress

Result = TypeVar("Result")

_POLL = 0.05  # s between reports of progress
_MOST_WORKERS = 61  # Windows waits on no more
_stop: Event | None = None  # in a worker: set when the caller gives up


def run_all(
    jobs: Sequence[Callable[[Progress], Result]], workers: int | None, progress: Progress
) -> list[Result]:
    """The results of picklable jobs, in their order. `workers=None` takes every core."""
    workers = min(workers or cpu_count(), len(jobs), _MOST_WORKERS)
    if workers == 1:
        return [job(partial(_part_of, progress, number, len(jobs))) for number, job in enumerate(jobs)]
    context = multiprocessing.get_context("spawn")
    stop = context.Event()
    with ProcessPoolExecutor(workers, context, _enlist, (stop,)) as pool, ThreadPoolExecutor(1) as collector:
        backend = _PoolBackend(pool)
        parallel = Parallel(workers, backend, batch_size=1)
        results = collector.submit(parallel, (delayed(job)(_heed_stop) for job in jobs))
        try:
            while not wait([results], _POLL).done:
                progress(backend.finished / len(jobs))
            progress(1.0)
            return list(results.result())
        except BrokenExecutor:
            raise InputError(
                "A worker process ended unexpectedly, perhaps for lack of memory. Use fewer workers. "
                'A script must start a sweep under `if __name__ == "__main__":`.'
            ) from None
        finally:
            stop.set()


def _part_of(progress: Progress, number: int, count: int, done: float) -> None:
    progress((number + done) / count)


def _enlist(stop: Event) -> None:
    """Prepare a worker: it leaves Ctrl+C to its parent, and does not outlive it."""
    global _stop
    _stop = stop
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, daemon=True).start()


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _heed_stop(done: float) -> None:
    if _stop is not None and _stop.is_set():
        raise Cancelled


class _PoolBackend(ParallelBackendBase):
    supports_retrieve_callback = True

    def __init__(self, pool: ProcessPoolExecutor) -> None:
        super().__init__(nesting_level=0)
        self._pool = pool
        self.finished = 0

    def effective_n_jobs(self, n_jobs: int) -> int:
        return n_jobs

    def submit(self, func: Callable[[], Any], callback: Callable[[Future[Any]], None]) -> Future[Any]:
        try:
            future = self._pool.submit(func)
        except RuntimeError as error:  # the pool has broken or closed; joblib must hear it as a result
            future = Future()
            future.set_exception(error)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Future[Any]) -> Any:
        self.finished += 1
        return future.result()
