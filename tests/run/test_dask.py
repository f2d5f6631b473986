"""A real Dask scheduler and two workers, on this machine's loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.helpers.runs import direct, shared_study, wait_until
from wattcli import InputError, UsageError, WattError
from wattcli.run import cluster

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return shared_study(tmp_path_factory)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", str(folder / "scheduler.json")]
    worker = ["distributed.cli.dask_worker", "--no-nanny", "--nthreads", "1", "--local-directory", str(folder)]
    processes = [
        subprocess.Popen([sys.executable, "-m", *command, *common], cwd=folder, stderr=subprocess.DEVNULL)
        for command in (["distributed.cli.dask_scheduler", "--port", "0"], worker, worker)
    ]
    try:
        file = folder / "scheduler.json"
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        with distributed.Client(json.loads(file.read_text())["address"], set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield client
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.parametrize(("format", "layout"), [("cram", "r"), ("pileup", "genes"), ("bcf", "genome")])
def test_a_cluster_gives_the_same_bytes(client, study, tmp_path, monkeypatch, format, layout):
    monkeypatch.chdir(study.sheet.parent)  # the workers are elsewhere
    inputs, options = [path.name for path in study.files[format]], study.options(layout) | {"reference": "genome.fa"}
    on_cluster = direct(tmp_path, inputs, scheduler=client.scheduler.address, **options)
    assert on_cluster == direct(tmp_path, inputs, **options)


def test_bad_data_on_a_worker_are_reported_as_such(client, study, tmp_path):
    text = study.files["pileup"][0].read_text()
    (tmp_path / "bad.pileup").write_text(text.replace("chr10\t3000\tN\t", "chr10\t3000\tN\tx"))
    with pytest.raises(InputError, match="bad.pileup"):
        direct(tmp_path, tmp_path / "bad.pileup", min_count=2, scheduler=client.scheduler.address)


def test_a_worker_killed_mid_run_changes_nothing(client, study, tmp_path):
    inputs, options = study.files["bam"], study.options("windows")
    address, victim = client.run(os.getpid).popitem()
    os.kill(victim, signal.SIGSTOP)  # so that the run cannot end before the worker has died with tasks in hand
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(direct, tmp_path, inputs, scheduler=client.scheduler.address, **options)
        try:
            wait_until(lambda: running.done() or client.processing()[address])
            assert not running.done()
        finally:
            os.kill(victim, signal.SIGKILL)
        assert running.result(timeout=120) == direct(tmp_path, inputs, **options)
    assert len(client.nthreads()) == 1


@pytest.mark.parametrize("address", ["foo://127.0.0.1:1", "127.0.0.1:port", "scheduler.json"])
def test_what_is_no_address(study, tmp_path, address):
    with pytest.raises(UsageError, match="needs an address such as"):
        direct(tmp_path, study.files["bam"], min_count=2, scheduler=address)


def test_a_scheduler_that_is_not_there(study, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.2)
    with socket.socket() as held, pytest.raises(WattError, match="cannot reach the Dask scheduler"):
        held.bind(("127.0.0.1", 0))  # ours, and not listening
        direct(tmp_path, study.files["bam"], min_count=2, scheduler=f"127.0.0.1:{held.getsockname()[1]}")
    assert not os.listdir(tmp_path)
