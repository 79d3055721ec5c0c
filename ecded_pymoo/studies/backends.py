"""Where jobs run: in this process, on this machine's cores, or on a Dask cluster.

Each back end yields (job, run) as runs finish, in any order. It starts no job that is no longer
``wanted``.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

from ecded_pymoo.errors import InputError
from ecded_pymoo.quiet import hide_library_warnings
from ecded_pymoo.studies.execute import execute
from ecded_pymoo.studies.job import Job, Run

Finished = Iterator[tuple[Job, Run]]
Wanted = Callable[[Job], bool]


def all_cores() -> int:
    """Return the number of cores that this process may use."""
    from joblib import cpu_count

    return int(cpu_count())


def run_here(jobs: list[Job], wanted: Wanted, progress: Callable[[float], None]) -> Finished:
    for job in filter(wanted, jobs):
        yield job, execute(job, progress)


def run_on_cores(jobs: list[Job], wanted: Wanted, cores: int) -> Finished:
    """If a worker dies, the runs that may have killed it are tried one by one to find which."""
    from joblib import Parallel, delayed
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    waiting, suspects = dict(enumerate(jobs)), 0
    while waiting := {number: job for number, job in waiting.items() if wanted(job)}:
        batch = list(waiting.items())[: 1 if suspects else None]
        suspects = max(suspects - 1, 0)
        pool = Parallel(
            cores,
            return_as="generator_unordered",
            pre_dispatch=cores,
            batch_size=1,
            max_nbytes=None,
        )
        calls = (delayed(_in_worker)(*item, os.getpid()) for item in batch if wanted(item[1]))
        try:
            for number, run in pool(calls):
                yield waiting.pop(number), run
        except TerminatedWorkerError:
            if len(batch) == 1:
                yield waiting.pop(batch[0][0]), _died(batch[0][1])
            else:
                suspects = cores


def run_on_cluster(jobs: list[Job], wanted: Wanted, address: str) -> Finished:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it: pip install "distributed".') from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}: {error}. Start one, or check the address."
        ) from None
    with client:
        futures = {client.submit(_on_cluster, job, job.key, pure=False): job for job in jobs}
        for future in as_completed(futures, loop=client.loop):
            if (job := futures.pop(future, None)) is None:
                continue
            try:
                yield job, future.result()
            except KilledWorker:
                yield job, _died(job)
            except Exception as error:
                yield job, Run(job.weight, error=f"The worker raised {error!r}")
            for dropped in [each for each in futures if not wanted(futures[each])]:
                del futures[dropped]
                dropped.cancel()


def _in_worker(number: int, job: Job, parent: int) -> tuple[int, Run]:
    if os.getpid() != parent:  # joblib works in place where it cannot start processes
        _exit_with(os.getppid())
        hide_library_warnings()
    return number, execute(job)


@cache
def _exit_with(parent: int) -> None:
    """Without this, workers would outlive a study that was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(job: Job, key: str) -> Run:
    if replace(job).key != key:
        error = "The worker has other versions of ecded-pymoo, its libraries or the plug-in."
        return Run(job.weight, error=f"{error} Install the same on every machine.")
    return execute(job)


def _died(job: Job) -> Run:
    return Run(job.weight, error=f"{job.variant.text} killed its worker process")
