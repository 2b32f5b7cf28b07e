"""Tasks on this machine's cores."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import as_completed
from contextlib import suppress

import psutil
from loky import BrokenProcessPool, ProcessPoolExecutor

from stages.core.errors import CpwError
from stages.core.runtime.parallel.executor import Executor, Result, Task

# Each worker has a core to itself, so its libraries must not start threads of their own.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# loky takes a growth of 300 MB for a leak, and restarts the worker with a warning. Loading the kernels can take that.
_NO_RESTARTS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}


class PoolExecutor(Executor):
    """Workers start at the first task that needs them. loky, unlike `multiprocessing`, asks nothing of `__main__`."""

    def __init__(self, jobs: int) -> None:
        super().__init__()
        self.local_jobs = jobs
        self._pool: ProcessPoolExecutor | None = None

    def finished(self, function: Callable[..., Result], tasks: dict[int, Task]) -> Iterator[tuple[int, Result]]:
        if self._pool is None:
            self._pool = ProcessPoolExecutor(
                self.local_jobs, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD | _NO_RESTARTS
            )
        try:
            futures = {self._pool.submit(function, *task): at for at, task in tasks.items()}
            for future in as_completed(futures):
                yield futures.pop(future), future.result()
        except BrokenProcessPool:
            raise CpwError(
                "A worker process died, perhaps for lack of memory. Finished work is kept: run again with fewer --jobs"
            ) from None

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        # Elsewhere an orphan gets a new parent. On Windows it keeps the number of the dead one.
        with suppress(psutil.Error):
            started_by = psutil.Process(parent)
            while started_by.is_running() if os.name == "nt" else os.getppid() == parent:
                time.sleep(0.2)
        with suppress(psutil.Error):
            for solver in psutil.Process().children(recursive=True):
                solver.kill()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
