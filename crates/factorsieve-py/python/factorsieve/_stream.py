"""Iterators that never pass a part for the whole, and that answer Ctrl-C on any thread."""

from __future__ import annotations

import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeVar

from . import _native

T = TypeVar("T")
# The seconds that the main thread gets to answer Ctrl-C by itself.
GRACE = 0.2


class Stream(Generator[T, None, None]):
    """Like a generator, but after an exception it raises again, where that would just end."""

    def __init__(self, items: Iterator[T]) -> None:
        self._items = items
        self._failure: tuple[type[Exception], str] | None = None
        self._reading = threading.RLock()

    def __next__(self) -> T:
        with self._reading:
            if self._failure:
                kind, cause = self._failure
                raise kind(f"these batches are incomplete, and must be started again: {cause}")
            # It is set beforehand, because Ctrl-C can also come inside an `except` clause.
            self._failure = RuntimeError, "they were interrupted"
            try:
                item = next(self._items)
            except StopIteration:
                self._items, self._failure = iter(()), None
                raise
            except BaseException as error:
                self._items = iter(())
                if type(error) in (ValueError, OverflowError, MemoryError, RuntimeError):
                    assert isinstance(error, Exception)
                    self._failure = type(error), str(error)
                raise
            self._failure = None
            return item

    def send(self, value: None) -> T:
        return next(self)

    def throw(self, *exception: Any) -> T:
        """Stops the workers. `close` comes here too."""
        self._items = iter(())
        return super().throw(*exception)


class InterruptWatch:
    """Raises KeyboardInterrupt on a library's own thread, if the main thread is kept from it.

    DuckDB reads a stream on threads of its own. The main thread may then wait inside DuckDB until
    the stream ends, and so never run Python's signal handlers.
    """

    def __init__(self) -> None:
        self.place: tuple[int, int] | None = None
        self.count = 0
        self.deadline: float | None = None

    def for_this_thread(self) -> Callable[[], None] | None:
        """The check, if a library started this thread. A `Stream` is then its first Python code."""
        frame = sys._getframe()
        while frame.f_back:
            frame = frame.f_back
        if frame.f_code is not Stream.__next__.__code__:
            return None
        self.check()
        return self.check

    def check(self) -> None:
        # Any other handler may well let the program go on.
        if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            return
        count, place = _native.sigint_count(), place_of_main_thread()
        if place is None or place != self.place:
            self.place, self.count, self.deadline = place, count, None
        elif count != self.count:
            self.deadline = self.deadline or time.monotonic() + GRACE
            if time.monotonic() >= self.deadline:
                raise KeyboardInterrupt


def place_of_main_thread() -> tuple[int, int] | None:
    """It stays the same for as long as that thread is inside one native call."""
    frame = sys._current_frames().get(threading.main_thread().ident or 0)
    return None if frame is None else (id(frame), frame.f_lasti)
