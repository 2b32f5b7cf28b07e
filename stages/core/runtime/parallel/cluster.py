"""Tasks on a dask.distributed cluster. They carry all their data, so workers need no shared file system."""

from collections.abc import Callable, Iterator
from importlib.metadata import version
from queue import Empty, SimpleQueue
from typing import Any

from stages.core.errors import CpwError, InputError
from stages.core.runtime.artifacts.source_hash import source_hash
from stages.core.runtime.parallel.executor import Executor, Result, Task

_CONNECT_S = 5
_WORKERS_S = 600  # a batch queue may take a while to start them
_POLL_S = 2


class ClusterExecutor(Executor):
    """The scheduler gives a lost worker's tasks to another."""

    def __init__(self, address: str, local: Executor) -> None:
        super().__init__()
        try:
            import distributed
        except ImportError:
            raise InputError('--scheduler needs dask. Install cpw with its extra: pip install ".[cluster]"') from None
        self._dask, self._address, self._local, self._checked = distributed, address, local, False
        self.local_jobs = local.local_jobs
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError):
            raise InputError(
                f"--scheduler {address}: no dask scheduler answered within {_CONNECT_S} s. Start one with "
                "`dask scheduler`, and give its address as tcp://HOST:8786"
            ) from None

    def beside_files(self) -> Executor:
        self._local.progress = self.progress
        return self._local

    def finished(self, function: Callable[..., Result], tasks: dict[int, Task]) -> Iterator[tuple[int, Result]]:
        try:
            self._check_workers()
            yield from self._gather(
                {self._client.submit(_Call(function, task), pure=False): at for at, task in tasks.items()}
            )
        except (OSError, self._dask.KilledWorker, self._dask.client.FutureCancelledError) as error:
            raise CpwError(
                f"The cluster at {self._address} failed: {error}. Finished work is kept: run again"
            ) from None

    def _gather(self, futures: dict[Any, int]) -> Iterator[tuple[int, Any]]:
        done: SimpleQueue[Any] = SimpleQueue()
        for future in futures:
            future.add_done_callback(done.put)
        while futures:
            try:
                future = done.get(timeout=_POLL_S)
            except Empty:
                self._await_worker()
            else:
                yield futures.pop(future), future.result()

    def _await_worker(self) -> None:
        if self._client.status != "running":
            raise ConnectionError("the scheduler went away")
        if not self._client.nthreads():
            self.progress("waiting for a worker", 0, 1)
            self._client.wait_for_workers(1, _WORKERS_S)

    def _check_workers(self) -> None:
        if not self._checked:
            self._await_worker()
            # The version first: a worker without this release could not even unpack the second question.
            if self._differs(version, "colorpower") or self._differs(source_hash):
                raise InputError(
                    f"--scheduler {self._address}: a worker lacks cpw, or has other code than this cpw "
                    f"{version('colorpower')}. Install the same wheel or commit on every one, and restart them"
                )
            self._checked = True

    def _differs(self, question: Callable[..., str], *arguments: str) -> bool:
        answers = self._client.run(question, *arguments, on_error="return").values()
        return any(found != question(*arguments) and not isinstance(found, OSError) for found in answers)

    def close(self) -> None:
        self._client.close()
        self._local.close()


class _Call:
    """Hides a task's arguments from dask, which would search them for graphs and rebuild their tuples."""

    def __init__(self, function: Callable[..., Any], task: Task) -> None:
        self._function, self._task, self.__name__ = function, task, function.__name__

    def __call__(self) -> Any:
        return self._function(*self._task)
