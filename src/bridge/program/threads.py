"""Looks at the threads other than the selected one."""
from __future__ import annotations

from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Iterator, List, Optional

import gdb

from . import process, registers

if TYPE_CHECKING:
    from ..protocol import Thread


def in_order() -> List[gdb.InferiorThread]:
    """Those of the selected process."""
    return sorted(gdb.selected_inferior().threads(), key=lambda thread: thread.global_num)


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
        if thread and thread != gdb.selected_thread():
            thread.switch()
        if frame and frame.is_valid():
            frame.select()


def register(thread: int, number: int) -> Optional[str]:
    wanted = next((one for one in gdb.selected_inferior().threads() if one.global_num == thread), None)
    if wanted is None:
        return None
    with selection_kept():
        if wanted != gdb.selected_thread():
            wanted.switch()
        return registers.read_hex(gdb.newest_frame(), number)
