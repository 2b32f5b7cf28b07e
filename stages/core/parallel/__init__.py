"""Independent tasks, run in this process, on this machine's cores or on a cluster."""

from stages.core.parallel.executor import Executor, SerialExecutor

__all__ = ["Executor", "SerialExecutor"]
