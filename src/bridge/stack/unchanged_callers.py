"""
Spares unwinding the callers again after a step. Native callers follow from the return address and the stack above it,
so while neither has changed, neither have they.
"""
from __future__ import annotations

from typing import TYPE_CHECKING, Hashable, NamedTuple, Optional

import gdb

from ..program import process
from ..session import state
from . import frames

if TYPE_CHECKING:
    from ..protocol import FrameBatch

_MAX_FRAMES = 100
_MAX_STACK = 64 * 1024
# The return address and the saved frame pointer lie just below the caller's stack pointer.
_LINK_SIZE = 16


class _Known(NamedTuple):
    key: Hashable
    stack: bytes
    batch: FrameBatch


_known: Optional[_Known] = None


def _is_plain(batch: FrameBatch) -> bool:
    return "reason" not in batch.get("end", ()) and all(
        "module" in frame and "unwinder" not in frame and "shownAs" not in frame for frame in batch["frames"]
    )


def _read(start: int, size: int) -> bytes:
    try:
        return bytes(gdb.selected_inferior().read_memory(start, size)) if 0 < size <= _MAX_STACK else b""
    except gdb.error:
        return b""


def native_frames(count: int) -> Optional[FrameBatch]:
    """The innermost frames; None if they are many, or unless gdb alone made them all, from code in files."""
    global _known
    # The range between two stack pointers may hold a device's registers.
    if process.is_bare_metal():
        return None
    batch = frames.batch(0, min(count, 2))
    if count > _MAX_FRAMES or not _is_plain(batch):
        return None
    if count <= 2 or "end" in batch:
        return batch
    caller = batch["frames"][1]
    start = int(caller["sp"], 16) - _LINK_SIZE
    key = (state.thread_id(), state.modules, state.commands, count, batch["frames"][0]["kind"], repr(caller))
    if _known and _known.key == key and _read(start, len(_known.stack)) == _known.stack:
        reused = _known.batch.copy()
        reused["frames"] = batch["frames"] + reused["frames"][2:]
        return reused
    batch = frames.batch(0, count)
    if not _is_plain(batch):
        return None
    stack = _read(start, int(batch["frames"][-1]["sp"], 16) - start)
    _known = _Known(key, stack, batch) if stack else None
    return batch
