import multiprocessing
import os
import socket
import sys
import time

import pytest
from distributed import LocalCluster

from sslar_sim.compare import Sweep, _workers, study_of
from sslar_sim.errors import InputError
from sslar_sim.progress import SILENT, Progress
from sslar_sim.run import Settings
from tests.compare.conftest import scene

LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp", "processes": False}
# Even without a dashboard, a scheduler serves HTTP, by default on a fixed port.
LOCAL["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def figures(tmp_path):
    def run(**where):
        sweep = Sweep(ramps="sslar", confirm="none", store=tmp_path, fresh=True, **where)
        study = study_of({"a": scene(0) >> 4, "b": scene(1) >> 4}, Settings(bits=6), sweep)
        return [(each.point, each.measurements, each.gains) for each in study.outcomes]

    return run


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, **LOCAL) as started:
        yield started


def test_processes_agree_with_one_and_end_with_the_sweep(figures):
    before = multiprocessing.active_children()
    assert figures(jobs=2) == figures(jobs=1)
    assert multiprocessing.active_children() == before


def test_the_default_is_every_core(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0, 1, 5}, raising=False)
    with _workers.open_workers(Sweep(), SILENT) as workers:
        assert workers.count() == 3


def test_leaving_does_not_wait_for_a_busy_worker():
    with _workers.open_workers(Sweep(jobs=2), SILENT) as workers:
        busy = workers.submit(time.sleep, 10**6)
    assert busy.exception() is not None


def test_a_worker_that_dies_gets_one_message():
    with pytest.raises(InputError, match="fewer --jobs"):
        with _workers.open_workers(Sweep(jobs=2), SILENT) as workers:
            workers.submit(os._exit, 1).result()


def test_a_cluster_agrees_with_one_process(figures, cluster):
    assert figures(scheduler=cluster.scheduler_address) == figures(jobs=1)
    assert sum(worker.state.executed_count for worker in cluster.workers.values()) >= 4


def test_a_worker_with_other_code_is_refused(cluster):
    with pytest.raises(InputError, match="runs other code"):
        with _workers.open_workers(Sweep(scheduler=cluster.scheduler_address), SILENT) as workers:
            workers.submit(_workers._at_version, "another", abs, -1).result()


def test_a_cluster_that_goes_away_gets_one_message(monkeypatch):
    monkeypatch.setattr(_workers, "_CONNECT_SECONDS", 0.5)

    def lose(cluster):
        with _workers.open_workers(Sweep(scheduler=cluster.scheduler_address), SILENT) as workers:
            cluster.close()
            workers.submit(abs, -1).result()

    with LocalCluster(n_workers=1, **LOCAL) as cluster:
        with pytest.raises(InputError, match="run this again to resume"):
            lose(cluster)


def test_a_cluster_without_workers_is_named(figures, monkeypatch):
    monkeypatch.setattr(_workers, "_FIRST_WORKER_SECONDS", 0.1)
    with LocalCluster(n_workers=0, **LOCAL) as empty:
        with pytest.raises(InputError, match="has no workers"):
            figures(scheduler=empty.scheduler_address)


class Leaving(Progress):
    """Takes every worker away once something is stored, and brings one back if it is to."""

    def __init__(self, cluster, *, returns):
        self.cluster, self.returns, self.warnings, self.stored = cluster, returns, [], 0

    def advance(self, steps):
        if not self.stored:
            self.cluster.scale(0)
            while self.cluster.scheduler.workers:
                time.sleep(0.01)
        self.stored += steps

    def warn(self, message):
        self.warnings.append(message)
        if self.returns and "has left" in message:
            self.cluster.scale(1)


@pytest.mark.parametrize("returns", [False, True])
def test_when_every_worker_leaves_the_sweep_says_so_and_waits_a_stated_time(
    returns, tmp_path, monkeypatch
):
    monkeypatch.setattr(_workers, "_POLL_SECONDS", 0.05)
    seconds = 60 if returns else 0.3

    def run(progress=SILENT, **where):
        sweep = Sweep(ramps="sslar", confirm="none", store=tmp_path, **where)
        return study_of({"a": scene(0) >> 5}, Settings(bits=5), sweep, progress=progress)

    with LocalCluster(n_workers=1, threads_per_worker=1, **LOCAL) as cluster:
        progress = Leaving(cluster, returns=returns)
        where = {"scheduler": cluster.scheduler_address, "worker_timeout": seconds}
        if returns:
            assert run(progress, **where).outcomes
        else:
            with pytest.raises(InputError, match=r"no workers for 0\.3 s.*again to resume"):
                run(progress, **where)
            assert run(jobs=1).resumed == progress.stored > 0
    told = f"Every worker has left the cluster. The sweep stops in {seconds} s unless one joins."
    assert progress.warnings.count(told) == 1


def test_a_timeout_for_workers_needs_a_cluster(figures):
    with pytest.raises(InputError, match="Add --scheduler"):
        figures(worker_timeout=5)


def test_a_scheduler_that_does_not_answer_is_named(figures, monkeypatch):
    monkeypatch.setattr(_workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            figures(scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_without_dask_the_extra_is_named(figures, cluster, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="`cluster` extra"):
        figures(scheduler=cluster.scheduler_address)
