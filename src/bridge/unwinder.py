"""The one gdb unwinder that stands for all TypeScript unwinders."""
from types import SimpleNamespace
from typing import Dict, List, Optional

import gdb

from . import console, frames, process, registers, state
from .calls import Json
from .host import Host

_register_types: state.Cache[gdb.Type] = state.Cache(lambda: state.process)
_pending: "List[gdb.PendingFrame]" = []


def pending_register(number: int) -> Optional[str]:
    return registers.read_hex(_pending[-1], number)


class Unwinder:
    name = frames.UNWINDER_NAME

    def __init__(self, host: Host) -> None:
        self.enabled = True
        self._host = host

    def __call__(self, frame: "gdb.PendingFrame") -> "Optional[gdb.UnwindInfo]":
        if not self._host.may_have("unwinders"):
            return None
        level = frame.level()
        claims = frames.claims()
        claims.pop(level, None)
        pc, sp = registers.read(frame, "pc"), registers.read(frame, "sp")
        if pc is None or sp is None:
            return None
        if state.running:
            state.forget_memory()

        _pending.append(frame)
        try:
            with console.unwinding(level):
                reply = self._host.call("unwinders", "unwind", {"level": level, "pc": hex(pc), "sp": hex(sp)})
                if reply is None:
                    return None
                claims[level] = frames.Claim(pc, sp, reply["unwinder"], reply["lostPc"])
                return _unwind_info(frame, reply)
        finally:
            _pending.pop()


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
