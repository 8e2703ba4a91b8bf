"""Runs tasks on a pool of threads, or on a cluster. Who runs a task never changes its result."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from creditcore.settings import Settings

Job = TypeVar("Job")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
# Told the work done and its total, in scenarios. It stops the run by raising.
Progress = Callable[[int, int], None]


def run_tasks(
    work: Callable[[Job, Task], Outcome], job: Job, tasks: Sequence[Task], settings: Settings
) -> Iterator[Outcome]:
    """Yield `work(job, task)` for each task, in order. `job` is what the tasks share."""
    if settings.scheduler:
        from creditcore.risk.cluster import run_on_cluster

        yield from run_on_cluster(work, job, tasks, settings.scheduler)
    else:
        yield from on_threads(partial(work, job), tasks, settings.threads)


def on_threads(work: Callable[[Task], Outcome], tasks: Sequence[Task], threads: int | None) -> Iterator[Outcome]:
    """Yield `work(task)` for each task, in order. None stands for a thread on every core."""
    threads = min(threads or _cores(), len(tasks))
    if threads <= 1:
        yield from map(work, tasks)
        return
    running: deque[Future[Outcome]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for task in tasks:
            running.append(pool.submit(work, task))
            if len(running) > 4 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
