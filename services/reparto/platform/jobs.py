"""Work that is repeated in the background."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

RETRY_S = 5


class Job(NamedTuple):
    name: str
    step: Callable[[], object]
    """Does a short piece of the work, and returns a true value if more is waiting."""
    every_s: float


@contextmanager
def running(jobs: Sequence[Job]) -> Iterator[None]:
    """Repeats each job in a thread of its own. On exit, it waits for the steps under way."""
    stop = threading.Event()
    threads = [threading.Thread(target=_repeat, args=(job, stop), name=job.name, daemon=True) for job in jobs]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join()


def _repeat(job: Job, stop: threading.Event) -> None:
    while not stop.is_set():
        try:
            if not job.step():
                stop.wait(job.every_s)
        except Exception:
            logging.getLogger(__name__).exception("The job %r failed; trying again in %d s", job.name, RETRY_S)
            stop.wait(RETRY_S)
