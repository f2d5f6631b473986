"""Runs tasks in processes of this machine, and gives their results in order."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any

from wattcli.base.errors import WattError

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def available_cores() -> int:
    """What the process is allowed to use, which on a cluster is less than the machine has."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    allocation = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    return max(1, min(cores, int(allocation))) if allocation.isdecimal() else cores


def run_tasks(work: Callable[[Any], Any], tasks: Sequence[Any], processes: int) -> Iterator[Any]:
    # Forking spares each worker the imports and a copy of the plan.
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    workers: dict[Connection, Any] = {}
    try:
        try:
            for _ in range(min(processes, len(tasks))):
                ours, theirs = context.Pipe()
                workers[ours] = context.Process(target=_serve, args=(work, theirs), daemon=True)
                with theirs, _signals_held():
                    workers[ours].start()
        except OSError as error:
            raise WattError(f"cannot start {processes} processes: {error.strerror}; give fewer --threads") from None
        yield from _dispatch(workers, tasks)
    finally:
        for worker in workers.values():
            if worker.pid is not None:
                worker.kill()
        for connection, worker in workers.items():
            if worker.pid is not None:
                worker.join()
            connection.close()


@contextlib.contextmanager
def _signals_held() -> Iterator[None]:
    """A worker must not run the parent's handlers in the moment before it has set its own."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _dispatch(workers: dict[Connection, Any], tasks: Sequence[Any]) -> Iterator[Any]:
    idle, given = list(workers), 0
    doing: dict[Any, int] = {}
    finished: dict[int, Any] = {}
    for wanted in range(len(tasks)):
        while True:
            connection: Any = None
            try:
                # Not too far ahead of a slow task, so that waiting results take bounded memory.
                while idle and given < min(len(tasks), wanted + 4 * len(workers)):
                    connection = idle.pop()
                    connection.send(tasks[given])
                    doing[connection], given = given, given + 1
                if wanted in finished:
                    break
                connection = wait(list(workers))[0]
                result = connection.recv()
            except (EOFError, OSError):  # a message cut short is a plain OSError
                workers[connection].kill()
                workers[connection].join()
                raise WattError(
                    f"a worker process died (status {workers[connection].exitcode}); out of memory?"
                ) from None
            if isinstance(result, BaseException):
                raise result
            finished[doing.pop(connection)] = result
            idle.append(connection)
        yield finished.pop(wanted)


def _serve(work: Callable[[Any], Any], connection: Connection) -> None:
    for number in _SIGNALS:  # the parent answers the terminal's signals, and stops the workers
        signal.signal(number, signal.SIG_DFL if number == signal.SIGTERM else signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            task = connection.recv()
            try:
                result = work(task)
            except Exception as error:
                result = error
            connection.send(result)


def _exit_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
    os._exit(1)
