import os
import sys
import time

from stages.core.runtime.parallel.pool import PoolExecutor


def _grow(megabytes):
    sys.kept_by_test = getattr(sys, "kept_by_test", b"") + b"x" * megabytes * 2**20
    time.sleep(1.1 * (megabytes > 0))  # loky looks at memory once a second
    return os.getpid()


def test_a_worker_that_grows_is_kept(recwarn):
    pool = PoolExecutor(1)
    try:
        workers = {worker for _, worker in pool.finished(_grow, {0: (0,), 1: (320,), 2: (0,)})}
    finally:
        pool.close()
    assert len(workers) == 1
    assert not [each for each in recwarn if "worker" in str(each.message)]
