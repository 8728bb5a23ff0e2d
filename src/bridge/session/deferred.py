"""
Puts off the imports that nothing needs before the first stop, which are half of the bridge. A second thread then makes
them while gdb reads the program's symbols. So a module that is deferred, and all that it imports, must not call gdb as
it is imported.
"""
from __future__ import annotations

import _thread
import atexit
import gc
import signal
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, Callable, List, TypeVar, cast

import gdb

from . import state

T = TypeVar("T")

_PACKAGE = __name__.partition(".")[0]
_waiting: List[str] = []


class _Deferred:
    """Stands for an object of which only functions are used, and makes it at the first call of one."""

    def __init__(self, make: Callable[[], object]) -> None:
        self._make = make
        self._made: object = None

    def __getattr__(self, name: str) -> Callable[..., object]:
        def call(*args: object, **keywords: object) -> object:
            if self._made is None:
                self._made = self._make()
            return getattr(self._made, name)(*args, **keywords)

        setattr(self, name, call)
        return call


def instance(make: Callable[[], T]) -> T:
    return cast(T, _Deferred(make))


def module(name: str) -> Any:
    """For the `else` of a TYPE_CHECKING that imports the module itself. `name` is as in "variables.rows"."""
    _waiting.append(f"{_PACKAGE}.{name}")
    return _Deferred(partial(import_module, _waiting[-1]))


def start_thread(work: Callable[[], None]) -> None:
    # gdb's signals, SIGCHLD above all, must go on reaching its main thread.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    try:
        _thread.start_new_thread(work, ())
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def import_all() -> None:
    # A module that fails here fails again where it is used, and is reported there.
    for name in _waiting:
        with suppress(Exception):
            import_module(name)


def import_while_libraries_load() -> None:
    """Any earlier, gdb is so often in Python that the two threads would only wait for each other."""
    is_started = False

    def start(_event: object) -> None:
        nonlocal is_started
        if state.running and not is_started:
            is_started = True
            _import_in_thread()

    getattr(gdb, "events").new_objfile.connect(start)


def _import_in_thread() -> None:
    importing, was_collecting = _thread.allocate_lock(), gc.isenabled()

    def work() -> None:
        import_all()
        finish()

    def finish() -> None:
        if was_collecting:
            gc.enable()
        importing.release()

    # A collection in the other thread would free gdb's values behind its back.
    gc.disable()
    importing.acquire()
    atexit.register(importing.acquire)
    try:
        start_thread(work)
    except RuntimeError:
        finish()
