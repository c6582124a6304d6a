"""The parallel map gives the same results here, on several processes, and on a Dask cluster."""

import os
import socket

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from multical_cli import parallel
from multical_cli.formats.arrow import parquet
from tests.surveys import FILES, survey

BATCHES = [
    ("weight r.csv p.csv --vars a,b,c --count N --replicates bootstrap:40", "replicates"),
    ("weight r.csv p.csv --vars a,c --count N --each zone", "weights"),
    ("drp r.csv p.csv --vars a,c --count N --areas b --outcome y,yes --sensitivity", "estimates"),
    ("cells r.csv p.parquet --vars a,b,c --count N", "cells"),
    ("simulate r.csv --vars a,b --no-count --outcome y --draws 4 --response main --model ridge", "simulation"),
]


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as local:
        yield local


@pytest.mark.slow
def test_every_kind_of_batch_gives_the_same_results_anywhere(cli, cluster, monkeypatch):
    monkeypatch.setattr(parallel, "_WORTH_PROCESSES_SECONDS", 0)
    monkeypatch.setattr(parquet, "_ROWS_A_PART", 5)
    respondents, population = survey()
    population.to_parquet("p.parquet", row_group_size=5)
    for line, table in BATCHES:
        here = cli(line, "--jobs", 1, r=respondents, p=population).table(table)
        assert cli(line, "--jobs", 2).table(table).equals(here)
        handled = len(cluster.scheduler.transition_log)
        assert cli(line, "--scheduler", cluster.scheduler_address).table(table).equals(here)
        assert len(cluster.scheduler.transition_log) > handled


@pytest.mark.slow
def test_a_worker_that_dies_loses_nothing(cluster, tmp_path):
    marker = tmp_path / "died"

    def work(item):
        if item == 3 and not marker.exists():
            marker.touch()
            os._exit(1)
        return item**2

    assert parallel.Pool(scheduler=cluster.scheduler_address).map(work, range(8), "") == [item**2 for item in range(8)]
    assert marker.exists()


def test_processes_are_used_and_blas_keeps_to_one_thread(monkeypatch):
    monkeypatch.setattr(parallel, "_WORTH_PROCESSES_SECONDS", 0)

    def work(item):
        return os.getpid(), {pool["num_threads"] for pool in threadpool_info()}

    with threadpool_limits(2):
        found = parallel.Pool(jobs=2).map(work, range(6), "")
    assert len({process for process, _ in found}) > 1
    assert set().union(*(threads for _, threads in found)) == {1}


@pytest.mark.slow
def test_a_scheduler_that_is_not_there(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 0.3)
    respondents, population = survey()
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        cli(f"weight {FILES} --replicates bootstrap:40 --scheduler {address}", r=respondents, p=population).fails(
            3, address
        )
