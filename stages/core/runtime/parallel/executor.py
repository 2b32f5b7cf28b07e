"""The interface that every way of running tasks shares."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from stages.core.runtime.parallel.checkpoints import Checkpoints, task_name

Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]  # label, tasks done, tasks in all
Task = tuple[Any, ...]


def _unseen(label: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


class Executor(ABC):
    """Runs pure functions. A task carries its data and its seed, so results do not depend on where it runs."""

    local_jobs = 1  # the cores of this machine that a step may use

    def __init__(self) -> None:
        self.progress: Progress = _unseen
        self.checkpoints: Checkpoints | None = None
        self.known: dict[str, Any] = {}  # results of reusable tasks that a later step is likely to ask for again
        self._noted: dict[str, Any] | None = None

    @contextmanager
    def noting(self) -> Iterator[dict[str, Any]]:
        """Gathers the results of the reusable tasks that run meanwhile, as `known` takes them."""
        try:
            self._noted = {}
            yield self._noted
        finally:
            self._noted = None

    def map(
        self,
        function: Callable[..., Result],
        tasks: Sequence[Task],
        label: str,
        *,
        light: bool = False,
        keep_as: type[Result] | None = None,
        reusable: bool = False,
    ) -> list[Result]:
        """`function(*task)` for each task, in order.

        `light` tasks are not worth starting a worker for. Results of the dataclass `keep_as` are saved as they
        finish, and a run that was killed takes them up again. A `reusable` task is not run if it is `known`.
        """
        store = self.checkpoints if keep_as and not light else None
        names = [task_name(function, task) for task in tasks] if store or reusable else []
        results: dict[int, Result] = {at: self.known[name] for at, name in enumerate(names) if name in self.known}
        if store and keep_as:
            results |= {at: kept for at, name in enumerate(names) if (kept := store.load(name, keep_as)) is not None}
        waiting = {at: task for at, task in enumerate(tasks) if at not in results}
        self.progress(label, len(results), len(tasks))
        run = run_here if light or len(waiting) < 2 else self.finished
        for at, result in run(function, waiting):
            results[at] = result
            if store:
                store.save(names[at], result)
            self.progress(label, len(results), len(tasks))
        if reusable and self._noted is not None:
            self._noted |= {names[at]: result for at, result in results.items()}
        return [results[at] for at in range(len(tasks))]

    @abstractmethod
    def finished(self, function: Callable[..., Result], tasks: dict[int, Task]) -> Iterator[tuple[int, Result]]:
        """Each task's number and result, as it finishes."""

    def beside_files(self) -> "Executor":
        """An executor whose workers see this machine's files."""
        return self

    def close(self) -> None:  # noqa: B027
        """Stop whatever still runs."""


def run_here(function: Callable[..., Result], tasks: dict[int, Task]) -> Iterator[tuple[int, Result]]:
    return ((at, function(*task)) for at, task in tasks.items())


class SerialExecutor(Executor):
    def finished(self, function: Callable[..., Result], tasks: dict[int, Task]) -> Iterator[tuple[int, Result]]:
        return run_here(function, tasks)
