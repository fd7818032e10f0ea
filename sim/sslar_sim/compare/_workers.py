"""Where measurements are made: in this process, in one for each core, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from sslar_sim.compare._store import code_version
from sslar_sim.compare.settings import Sweep
from sslar_sim.errors import InputError
from sslar_sim.progress import Progress

_CONNECT_SECONDS = 10
#: How long to wait for a worker, at the start or after the last one has left.
_FIRST_WORKER_SECONDS = 120
_POLL_SECONDS = 1
_SAME_CODE = "Install the same sslar and scikit-image on the scheduler and on every worker."


def _first_done(running: Collection[Future[Any]], timeout: float | None = None) -> set[Future[Any]]:
    return wait(running, timeout, FIRST_COMPLETED).done


@dataclass(frozen=True)
class Workers:
    """``submit`` is an executor's. ``count`` tells how many calls can run at once just now.

    ``wait`` returns those of some calls that have ended, once there is one.
    """

    submit: Callable[..., Future[Any]]
    count: Callable[[], int]
    wait: Callable[[Collection[Future[Any]]], set[Future[Any]]] = _first_done


def open_workers(sweep: Sweep, progress: Progress) -> AbstractContextManager[Workers]:
    """The workers that the sweep asks for. Local ones end with the block, even in mid-task."""
    if sweep.scheduler and sweep.jobs:
        raise InputError("--jobs counts local processes, and --scheduler uses none. Give only one.")
    if sweep.scheduler:
        patience = _FIRST_WORKER_SECONDS if sweep.worker_timeout is None else sweep.worker_timeout
        return _cluster(sweep.scheduler, patience, progress)
    if sweep.worker_timeout is not None:
        raise InputError("--worker-timeout is for a cluster. Add --scheduler, or leave it out.")
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    jobs = sweep.jobs or allowed or 1
    return _processes(jobs) if jobs > 1 else _here()


@contextmanager
def _here() -> Iterator[Workers]:
    def submit(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments))
        return future

    yield Workers(submit, lambda: 0)


@contextmanager
def _processes(jobs: int) -> Iterator[Workers]:
    # A fork would copy the locks that the progress bar's thread holds.
    context = multiprocessing.get_context("spawn")
    theirs, ours = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, initializer=_end_with, initargs=(theirs,))

    def submit(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        # A worker starts here and inherits the mask, so that Ctrl-C reaches this process alone.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return pool.submit(function, *arguments)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    try:
        yield Workers(submit, lambda: jobs)
    except BrokenProcessPool:
        raise InputError(
            "A worker process died. If memory ran out, give fewer --jobs or a smaller --size. In "
            'a script, make the call under `if __name__ == "__main__":`.'
        ) from None
    finally:
        ours.close()
        pool.shutdown()
        theirs.close()


def _end_with(lifeline: Connection) -> None:
    """Ends this worker when the other end closes, as it does even if the sweep is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str, patience: float, progress: Progress) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install sslar with its `cluster` extra."
        ) from None

    progress.stage("Connecting to the cluster")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, or start one "
            "with `dask scheduler`."
        ) from None

    with _quiet("distributed.client"), client:
        try:
            _check_cluster(client, address, patience, progress)
            executor = client.get_executor(pure=False)
            yield Workers(
                lambda *call: executor.submit(_at_version, code_version(), *call),
                lambda: max(sum(client.nthreads().values()), 1),
                partial(_while_staffed, client, address, patience, progress),
            )
        except Exception as error:
            # A client that has lost its scheduler raises errors of many types.
            dropped = CancelledError, CommClosedError, KilledWorker
            if client.status == "running" and not isinstance(error, dropped):
                raise
            raise InputError(
                f"The cluster at {address} dropped the work ({type(error).__name__}). Check its "
                "logs and its memory, and run this again to resume."
            ) from None


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Dask logs a traceback for the failure that the sweep goes on to report itself."""
    logger = logging.getLogger(name)
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before


def _while_staffed(
    client: Any, address: str, patience: float, progress: Progress, running: Collection[Future[Any]]
) -> set[Future[Any]]:
    """Dask keeps a call until some worker takes it, however long that is."""
    while not (done := _first_done(running, _POLL_SECONDS)):
        if not _has_a_worker(client, patience, progress, "Every worker has left the cluster"):
            raise InputError(
                f"The cluster at {address} has had no workers for {patience:g} s. What was "
                f"measured is in the store. Start some with `dask worker {address}`, and run this "
                "again to resume."
            )
    return done


def _has_a_worker(client: Any, patience: float, progress: Progress, lack: str) -> bool:
    """Waits for one to join, if there is none, and says so."""
    if client.nthreads():
        return True
    progress.warn(f"{lack}. The sweep stops in {patience:g} s unless one joins.")
    deadline = time.monotonic() + patience
    while (left := deadline - time.monotonic()) > 0:
        time.sleep(min(left, _POLL_SECONDS))
        if client.nthreads():
            return True
    return False


def _check_cluster(client: Any, address: str, patience: float, progress: Progress) -> None:
    if not _has_a_worker(client, patience, progress, "The cluster has no worker yet"):
        raise InputError(f"The scheduler has no workers. Start some with `dask worker {address}`.")
    try:
        client.run_on_scheduler(code_version)
        client.run(code_version)
    except (ImportError, AttributeError) as error:
        raise InputError(f"The cluster cannot run sslar ({error}). {_SAME_CODE}") from None


def _at_version(version: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Checks at every call, because a worker may join at any time."""
    if code_version() != version:
        raise InputError(f"A worker runs other code than this command does. {_SAME_CODE}")
    return function(*arguments)
