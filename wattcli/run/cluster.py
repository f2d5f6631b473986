"""Runs tasks on a Dask cluster, whose workers must see the inputs under the same paths."""

import asyncio
import contextlib
import logging
import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from wattcli.base.errors import UsageError, WattError
from wattcli.base.version import __version__

PATIENCE = 30  # seconds without a scheduler, or without any worker
_local = threading.local()


def run_tasks(work: Callable[[Any], Any], make_tasks: Callable[[int], Sequence[Any]], address: str) -> Iterator[Any]:
    """`make_tasks` is told how many threads the cluster has. Dask repeats the tasks of a lost worker."""
    try:
        import distributed
    except ImportError:
        raise UsageError("--scheduler needs Dask; install wattcli with its [dask] extra") from None
    for name in ("distributed", "distributed.client"):  # their tracebacks would bury our one line
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        distributed.comm.get_address_host_port(address)  # a client that fails on this takes a minute to close
    except (ValueError, NotImplementedError):
        raise UsageError(f"--scheduler needs an address such as tcp://HOST:8786, not {address!r}") from None
    try:
        client = distributed.Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WattError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    with client:
        threads = max(1, sum(client.nthreads().values()))
        run = uuid.uuid4().hex
        # A task, not scattered data, so that the scheduler can make it again if its worker is lost.
        plan = client.submit(bytes, pickle.dumps(work), key=f"wattcli-plan-{run}")
        running: deque[Any] = deque()
        for task in make_tasks(threads):
            running.append(client.submit(_do, run, __version__, plan, task, pure=False))
            if len(running) >= 4 * threads:
                yield _result(client, running.popleft())
        while running:
            yield _result(client, running.popleft())


def _result(client: Any, future: Any) -> Any:
    last_worker_seen = time.monotonic()
    while time.monotonic() - last_worker_seen < PATIENCE:
        try:
            return future.result(timeout=2)
        except (TimeoutError, asyncio.TimeoutError):
            with contextlib.suppress(OSError):
                if client.status == "running" and client.nthreads():
                    last_worker_seen = time.monotonic()
        except WattError:
            raise
        except Exception as error:
            if client.status != "running":
                raise WattError("the connection to the Dask scheduler was lost") from None
            raise WattError(f"a task failed on the Dask cluster: {error!r}") from None
    raise WattError(f"the Dask cluster has had no worker for {PATIENCE} s")


def _do(run: str, version: str, plan: bytes, task: Any) -> Any:
    if version != __version__:
        raise WattError(f"a Dask worker has wattcli {__version__}, but this is {version}")
    if getattr(_local, "run", None) != run:
        _local.work, _local.run = pickle.loads(plan), run
    return _local.work(task)
