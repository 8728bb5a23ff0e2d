"""The threads of the selected process, and a look at those that are not selected."""
from __future__ import annotations

from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Iterator, List, Optional

import gdb

from . import process, registers

if TYPE_CHECKING:
    from ..protocol import Thread


def in_order() -> List[gdb.InferiorThread]:
    return sorted(gdb.selected_inferior().threads(), key=lambda thread: thread.global_num)


def find(number: int) -> Optional[gdb.InferiorThread]:
    return next((thread for thread in gdb.selected_inferior().threads() if thread.global_num == number), None)


def of_process() -> List[Thread]:
    return [process.describe_thread(thread) for thread in in_order()]


@contextmanager
def selection_kept() -> Iterator[None]:
    """The block may switch threads."""
    thread, frame = gdb.selected_thread(), None
    with suppress(gdb.error):
        frame = gdb.selected_frame()
    try:
        yield
    finally:
        if thread:
            switch_to(thread)
        if frame and frame.is_valid():
            frame.select()


def switch_to(thread: gdb.InferiorThread) -> None:
    if thread != gdb.selected_thread():
        thread.switch()


@contextmanager
def selected(thread: gdb.InferiorThread) -> Iterator[None]:
    with selection_kept():
        switch_to(thread)
        yield


def register(thread: int, number: int) -> Optional[str]:
    """None for a logical thread."""
    wanted = find(thread)
    if wanted is None:
        return None
    with selected(wanted):
        return registers.read_hex(gdb.newest_frame(), number)
