"""Runs tasks on a Dask distributed cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from creditcore.errors import InputError
from creditcore.version import __version__

Job = TypeVar("Job")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_PATIENCE_SECONDS = 30


def run_on_cluster(
    work: Callable[[Job, Task], Outcome], job: Job, tasks: Sequence[Task], scheduler: str
) -> Iterator[Outcome]:
    """Yield `work(job, task)` for each task, in order."""
    with _connection(scheduler) as client:
        # As a task's result the job goes to each worker once. Unlike scattered data, it outlives any worker.
        shared = client.submit(_opened, _Parcel(job, __version__), pure=False)
        futures = client.map(work, [shared] * len(tasks), tasks, pure=False)
        for first in range(0, len(futures), 8):
            yield from client.gather(futures[first : first + 8])
            futures[first : first + 8] = [None] * len(futures[first : first + 8])


class _Parcel:
    """Keeps Dask from looking into the job for tasks, and carries the sender's version."""

    def __init__(self, job: object, version: str) -> None:
        self.job, self.version = job, version


def _opened(parcel: _Parcel) -> object:
    if parcel.version != __version__:
        raise InputError(f"a worker has creditcore {__version__}; install {parcel.version} on every worker")
    return parcel.job


@contextmanager
def _connection(scheduler: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("the setting scheduler needs Dask: install creditcore[cluster]") from None
    try:
        client = Client(scheduler, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler!r} ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {scheduler!r} has no workers") from None
        yield client
