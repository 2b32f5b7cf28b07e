"""Independent tasks, run in this process, on this machine's cores or on a cluster."""

from stages.core.runtime.parallel.cluster import ClusterExecutor
from stages.core.runtime.parallel.executor import Executor, SerialExecutor
from stages.core.runtime.parallel.threads import ThreadExecutor

__all__ = ["Executor", "SerialExecutor", "ThreadExecutor", "open_executor"]


def open_executor(jobs: int | None, scheduler: str | None) -> Executor:
    """`jobs` defaults to the cores that this process may use."""
    from loky import cpu_count  # here, as a run in which nothing changed needs no pool

    from stages.core.runtime.parallel.pool import PoolExecutor

    jobs = jobs or cpu_count()
    local = PoolExecutor(jobs) if jobs > 1 else SerialExecutor()
    return ClusterExecutor(scheduler, local) if scheduler else local
