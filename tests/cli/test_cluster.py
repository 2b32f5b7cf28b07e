"""A real dask cluster on loopback."""

import os
import signal
import socket
import sys
import threading

import pytest

from colorpower_cli.api import InputError, run_stage
from stages.core.model.homes import population as population
from stages.core.model.ideal import ideal
from stages.core.runtime.parallel import open_executor
from tests.helpers import CASES, HOMES, LINE, assert_same_tables, history_study, wait_for

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow
NETWORK = """
[[tariffs]]
name = "one-fuse"
energy_eur_kwh = 0.05
control = {{ home_kw = 1, hours_year = 200 }}
[network]
eur_kw_year = 80
homes = 3
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path_factory.mktemp("dask")),
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as running:
        yield running


def test_households_and_paths_give_the_same_tables_on_a_cluster(cluster, meters_run, households_on_workers, tmp_path):
    with distributed.Client(cluster) as client, distributed.get_task_stream(client) as stream:
        remote = run_stage(
            "simulate-rolling",
            meters_run.parent,
            out=tmp_path / "remote",
            scheme="psp",
            scheduler=cluster.scheduler_address,
            jobs=1,
        )
    assert {"choose", "populate"} <= {task["key"].partition("-")[0] for task in stream.data}
    assert_same_tables(remote, meters_run, second_has_more=True)


@pytest.mark.parametrize(
    ("network", "shared"),
    [("", {"each_part", "chunk_outcomes", "without_streets"}), (NETWORK, {"least_limit", "street_alone"})],
    ids=["pooled", "streets"],
)
def test_the_panel_gives_the_same_tables_on_a_cluster(cluster, tmp_path, monkeypatch, network, shared):
    monkeypatch.setattr(population, "_CHUNK_HOME_SLOTS", 1_000 if network else 20_000)  # streets have fewer homes
    monkeypatch.setattr(ideal, "_ONE_LP_STREET_SLOTS", 0)
    study, address = history_study(tmp_path, HOMES + network), cluster.scheduler_address
    with distributed.Client(cluster) as client, distributed.get_task_stream(client) as stream:
        remote = run_stage("simulate-rolling", study, out=tmp_path / "remote", scheduler=address, jobs=1)
    assert shared <= {task["key"].partition("-")[0].strip("_") for task in stream.data}
    assert_same_tables(remote, run_stage("simulate-rolling", study, out=tmp_path / "local", jobs=1))


def test_a_plan_is_the_same_on_a_cluster(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(population, "_CHUNK_HOME_SLOTS", 1_000)
    keys = {"stage": "reinforce", "config": CASES / "reinforce", "scheme": "tariffs", "jobs": 1}
    with distributed.Client(cluster) as client, distributed.get_task_stream(client) as stream:
        remote = run_stage(**keys, out=tmp_path / "remote", scheduler=cluster.scheduler_address)
    assert sum(task["key"].startswith("street_prospects") for task in stream.data) == 3
    assert_same_tables(remote, run_stage(**keys, out=tmp_path / "local"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_worker_killed_mid_run_changes_nothing(cluster, tmp_path):
    study, killed = history_study(tmp_path, LINE + "[solver]\ngap = 0.2", step=240), []

    def kill_a_worker():
        wait_for(lambda: len(list(tmp_path.glob("remote/.cpw/checkpoints/*/*.npz"))) > 10)
        killed.append(next(iter(cluster.workers.values())).pid)
        os.kill(killed[0], signal.SIGKILL)

    killer = threading.Thread(target=kill_a_worker)
    killer.start()
    remote = run_stage("design-menu", study, out=tmp_path / "remote", scheduler=cluster.scheduler_address, jobs=1)
    killer.join()
    assert killed
    assert_same_tables(remote, run_stage("design-menu", study, out=tmp_path / "local", jobs=1))


def test_a_worker_with_other_code_is_refused(cluster):
    def pretend(other):
        from stages.core.runtime.artifacts import source_hash as module

        module.source_hash.cache_clear()
        module._PACKAGE = module.Path(module.__file__).parents[2 if other else 3]

    executor = open_executor(1, cluster.scheduler_address)
    with distributed.Client(cluster) as client:
        client.run(pretend, True)
        try:
            with pytest.raises(InputError, match="has other code"):
                executor.map(abs, [(1,), (2,)], "")
        finally:
            client.run(pretend, False)
            executor.close()


def test_an_unreachable_scheduler_is_named(cpw, tmp_path):
    with socket.socket() as reserved:  # bound and not listening, so that nothing else can be there
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert (
            f"--scheduler {address}: no dask scheduler answered"
            in cpw("run", "--config", "toy", "--scheduler", address, status=2).text
        )
    assert not list(tmp_path.iterdir())
