"""The one gdb unwinder that stands for all TypeScript unwinders."""
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Dict, Iterator, List, Optional, Union

import gdb

from . import console, frames, process, registers, state
from .calls import Json
from .host import Host

_register_types: state.Cache[gdb.Type] = state.Cache(lambda: state.process)
_pending: "List[Union[gdb.Frame, gdb.PendingFrame]]" = []


@contextmanager
def offering(frame: "Union[gdb.Frame, gdb.PendingFrame]") -> Iterator[None]:
    """Lets the host read a frame's registers."""
    _pending.append(frame)
    try:
        yield
    finally:
        _pending.pop()


def pending_register(number: int) -> Optional[str]:
    return registers.read_hex(_pending[-1], number)


class Unwinder:
    name = frames.UNWINDER_NAME

    def __init__(self, host: Host) -> None:
        self.enabled = True
        self._host = host

    def __call__(self, frame: "gdb.PendingFrame") -> "Optional[gdb.UnwindInfo]":
        state.follow_inferior()
        if not self._host.may_have("unwinders"):
            return None
        level = frame.level()
        claims = frames.claims()
        claims.pop(level, None)
        pc = registers.read(frame, "pc")
        if pc is None:
            return None

        with offering(frame), console.unwinding(level):
            sp = registers.read(frame, "sp") if self._is_wanted(pc, level) else None
            if sp is None:
                return None
            if state.running:
                state.forget_memory()
            reply = self._host.call("unwinders", "unwind", {"level": level, "pc": hex(pc), "sp": hex(sp)})
            if reply is None:
                return None
            claims[level] = frames.Claim(pc, sp, reply["unwinder"], reply.get("end"))
            return _unwind_info(frame, reply)

    def _is_wanted(self, pc: int, level: int) -> bool:
        wanted = self._host.only_modules()
        if wanted is None:
            return True
        # This spares listing every module again at each of the stops that loading libraries makes.
        if not wanted and gdb.solib_name(pc):
            return False
        module = process.module_of_frame(pc, level)
        return module in wanted if module else pc != 0 or level == 0


def _unwind_info(frame: "gdb.PendingFrame", reply: Json) -> "gdb.UnwindInfo":
    parts: Dict[str, str] = reply["id"]
    frame_id = SimpleNamespace(**{part: process.address_value(int(text, 16)) for part, text in parts.items()})
    info = frame.create_unwind_info(frame_id)
    for number, text in reply["saved"]:
        register_type = _register_types.get(number, lambda: frame.read_register(number).type)
        info.add_saved_register(number, registers.to_value(int(text, 16), register_type))
    for number in reply["kept"]:
        try:
            value = frame.read_register(number)
            if not value.is_optimized_out:
                info.add_saved_register(number, value)
        except gdb.error:
            pass  # Lost in this frame, so lost in its caller too.
    return info
