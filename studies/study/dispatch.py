"""Keeping workers busy, whatever becomes of single runs."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from time import monotonic, sleep

from studies.study.job import Job
from studies.study.workers import Crashed, Workers

_PATIENCE_SECONDS, _REMINDER_SECONDS = 1.0, 30.0


def dispatch(
    jobs: Sequence[Job], workers: Workers, say: Callable[[str], None]
) -> Iterator[tuple[int, str]]:
    """Each job's index and file, as it ends.

    A run whose worker dies may not be to blame. It is tried once more at the end, on its own.
    """
    suspects: list[int] = []
    for index, outcome in _attempt(jobs, range(len(jobs)), workers, say):
        if isinstance(outcome, Crashed):
            say(f"A worker crashed during {_title(jobs[index])}; it will be tried again.")
            suspects.append(index)
        else:
            yield index, outcome
    for suspect in sorted(suspects):
        for index, outcome in _attempt(jobs, [suspect], workers, say):
            if isinstance(outcome, Crashed):
                cause = f": {outcome}" if str(outcome) else ""
                outcome = jobs[index].failed(f"its worker crashed twice{cause}")
            yield index, outcome


def _attempt(
    jobs: Sequence[Job], indices: Sequence[int], workers: Workers, say: Callable[[str], None]
) -> Iterator[tuple[int, str | Crashed]]:
    waiting, running = deque(indices), dict[Future[str], int]()
    ended: list[tuple[int, str | Crashed]] = []
    due = 0.0
    while waiting or running:
        try:
            capacity = workers.capacity
            while waiting and len(running) < capacity:  # first, so that storing keeps nobody idle
                index = waiting.popleft()
                running[workers.submit(jobs[index])] = index
        finally:
            yield from ended
        if not capacity and monotonic() >= due:
            say("Waiting for workers; start some with `dask worker`.")
            due = monotonic() + _REMINDER_SECONDS
        if not running:
            sleep(_PATIENCE_SECONDS)
        done = wait(running, _PATIENCE_SECONDS, FIRST_COMPLETED).done
        ended = [(running.pop(future), _outcome(workers, future)) for future in done]
    yield from ended


def _outcome(workers: Workers, future: Future[str]) -> str | Crashed:
    try:
        return workers.result(future)
    except Crashed as crash:
        return crash


def _title(job: Job) -> str:
    heading = job.heading
    return f"{heading['solver']} on {heading['problem']}, seed {heading['seed']}"
