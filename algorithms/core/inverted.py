"""Asking and telling a routine, such as SciPy's or pygmo's, that wants to call the problem."""

import threading
import weakref
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

_A = TypeVar("_A")
_R = TypeVar("_R")
Ask = Callable[[np.ndarray], _A]  # gives the answer about some points
_MOST_ANSWERS = 50_000


class Inverted(Generic[_A, _R]):
    """Runs `routine(ask)` on a thread that waits in `ask(question)` until it is told the answer.

    Only one of the two threads runs at a time. A thread cannot be pickled, so a copy repeats the
    routine on the answers so far: it must be deterministic, and must not change its arguments.
    Answers are kept only up to a limit, past which a copy `is_lost`.
    """

    def __init__(self, routine: Callable[[Ask[_A]], _R]) -> None:
        self._routine = routine
        self._answers: list[_A] = []
        self._is_forgetting = False
        self._worker: _Worker | None = None
        self.question: Any = None  # None once the routine has returned its `result`
        self._take(self._resumed().last)

    @property
    def is_lost(self) -> bool:
        return self._is_forgetting and self._worker is None and self.question is not None

    def tell(self, answer: _A) -> None:
        worker = self._worker or self._resumed()
        self._is_forgetting |= len(self._answers) == _MOST_ANSWERS
        if self._is_forgetting:
            self._answers = []
        else:
            self._answers.append(answer)
        self._take(worker.send(answer))

    def _pause(self) -> None:
        """Let the thread go. The next answer starts another."""
        self._worker = None

    def _resumed(self) -> "_Worker":
        worker = self._worker = _Worker(self._routine)
        for answer in self._answers:
            worker.send(answer)
        return worker

    def _take(self, message: "_Message") -> None:
        self.question = message.question
        self.result: _R = message.result
        if message.question is None:
            self._answers, self._worker = [], None
        if message.error is not None:
            raise message.error

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_answers": list(self._answers), "_worker": None}

    def __deepcopy__(self, memo: dict[int, object]) -> "Inverted":
        twin = object.__new__(Inverted)
        vars(twin).update(self.__getstate__())
        return twin


class _Message(NamedTuple):
    question: np.ndarray | None = None
    result: Any = None
    error: BaseException | None = None


class _Abandoned(Exception):
    """Unwinds a routine whose answers will never come."""


class _Worker:
    def __init__(self, routine: Callable) -> None:
        self._answers: SimpleQueue[object] = SimpleQueue()
        self._messages: SimpleQueue[_Message] = SimpleQueue()
        queues = (self._answers, self._messages)
        thread = threading.Thread(target=_work, args=(routine, *queues), daemon=True)
        thread.start()
        weakref.finalize(self, _abandon, thread, self._answers)
        self.last = self._messages.get()

    def send(self, answer: object) -> _Message:
        if self.last.question is not None:
            self._answers.put(answer)
            self.last = self._messages.get()
        return self.last


def _work(routine: Callable, answers: SimpleQueue, messages: SimpleQueue) -> None:
    def ask(question: np.ndarray) -> object:
        messages.put(_Message(question))
        if (answer := answers.get()) is _Abandoned:
            answers.put(answer)  # in case the routine swallows the exception and asks again
            raise _Abandoned
        return answer

    try:
        messages.put(_Message(result=routine(ask)))
    except BaseException as error:  # it belongs to the caller's thread
        messages.put(_Message(error=error))


def _abandon(thread: threading.Thread, answers: SimpleQueue) -> None:
    answers.put(_Abandoned)
    if thread is not threading.current_thread():
        thread.join(timeout=1)  # so that none is still inside compiled code when Python exits
