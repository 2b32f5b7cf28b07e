"""Tasks on this process's threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

from stages.core.runtime.parallel.executor import Executor, Result, Task


class ThreadExecutor(Executor):
    """For compiled work on data that a worker would take as long to receive and lay out as to go through."""

    def __init__(self, jobs: int) -> None:
        super().__init__()
        self.local_jobs = jobs

    @classmethod
    def beside(cls, other: Executor) -> "ThreadExecutor":
        """On the cores that the other may use here."""
        threads = cls(other.local_jobs)
        threads.progress = other.progress
        return threads

    def finished(self, function: Callable[..., Result], tasks: dict[int, Task]) -> Iterator[tuple[int, Result]]:
        with ThreadPoolExecutor(self.local_jobs) as pool:
            yield from zip(tasks, pool.map(lambda task: function(*task), tasks.values()), strict=True)
