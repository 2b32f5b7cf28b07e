"""The failures that a user can mend. Each has its own exit status and shows no traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class CpwError(Exception):
    """The machine got in the way: a full disk, a lost worker."""

    exit_status = 1


class InputError(CpwError):
    """Bad input or usage. Each problem names the file, the place and the mend."""

    exit_status = 2

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class NoSolutionError(CpwError):
    """The model is infeasible, or the solver ended without an answer."""

    exit_status = 3


class Problems:
    """Gathers input problems, so that one run lists them all."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, problem: str) -> None:
        self.found.append(problem)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the problems of an `InputError` raised inside, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.found.extend(error.problems)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(dict.fromkeys(self.found))
