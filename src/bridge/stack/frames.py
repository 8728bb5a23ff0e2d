"""gdb's frames as plain data, unwound no further than they are asked for."""
from __future__ import annotations

from typing import TYPE_CHECKING, Dict, Hashable, List, NamedTuple, Optional

import gdb

from ..program import process, registers
from ..session import state
from ..workarounds import lower_stacks, safe_console
from . import context_roots, script_filters

if TYPE_CHECKING:
    from ..protocol import FrameBatch, FrameKind, PhysicalFrame, StackEnd

UNWINDER_NAME = "framewright"

_KINDS: Dict[int, FrameKind] = {
    gdb.INLINE_FRAME: "inline",
    gdb.TAILCALL_FRAME: "tailcall",
    gdb.SIGTRAMP_FRAME: "signal",
    getattr(gdb, "DUMMY_FRAME"): "dummy",
}


class Claim(NamedTuple):
    """A hook's answer for a frame. gdb does not remember which unwinder gave one."""

    pc: int
    sp: int
    unwinder: str
    end: Optional[str]
    may_skip: bool


class _Walk:
    def __init__(self) -> None:
        self.frames: List[gdb.Frame] = []
        self.end: Optional[StackEnd] = None

    def keep_findable(self) -> None:
        """Once gdb has dropped its frames, it finds none beyond a switch of stacks until it is led there again."""
        if self.frames and lower_stacks.is_ready() and not self.frames[-1].is_valid():
            with safe_console.selection_known():
                frame: Optional[gdb.Frame] = gdb.newest_frame()
                for _ in self.frames[1:]:
                    frame = frame and frame.older()

    def extend_to(self, count: int) -> None:
        if len(self.frames) >= count or self.end is not None:
            return
        try:
            with safe_console.selection_known():
                claimed = claims()
                while len(self.frames) < count and self.end is None:
                    self._step(claimed)
        except gdb.error as error:
            self.end = {"reason": str(error)}

    def _step(self, claimed: Dict[int, Claim]) -> None:
        if not self.frames:
            self.frames.append(gdb.newest_frame())
            return
        last = self.frames[-1]
        level = len(self.frames) - 1
        claim = _claim_of(last, level) if level in claimed else None
        if claim and claim.end is not None:
            self.end = {"reason": claim.end}
            return
        older = last.older()
        if older is not None:
            if context_roots.is_root(int(older.pc())):
                self.end = {}
            else:
                self.frames.append(older)
            return
        state.stack_was_cut |= gdb.parameter("backtrace limit") is not None
        # gdb stops at main by choice. Asking why would make it read the C library's debug information.
        reason = gdb.FRAME_UNWIND_NO_REASON if last.name() == "main" else last.unwind_stop_reason()
        complete = reason in (gdb.FRAME_UNWIND_NO_REASON, gdb.FRAME_UNWIND_OUTERMOST)
        self.end = {} if complete else {"reason": gdb.frame_stop_reason_string(reason)}


_walks: state.Cache[_Walk] = state.Cache(lambda: state.memory)
# By pc. Frames with the same return address differ only in what `_describe` adds.
_places: state.Cache[PhysicalFrame] = state.Cache(lambda: (state.modules, state.commands))
# By thread, then by level.
_claims: state.Cache[Dict[int, Claim]] = state.Cache(lambda: state.resumes)


def claims() -> Dict[int, Claim]:
    return _claims.get(state.thread_id(), dict)


def forget_claims() -> None:
    _claims.current().clear()


def _claim_of(frame: gdb.Frame, level: int) -> Optional[Claim]:
    claim = claims().get(level)
    if claim and frame.type() == gdb.NORMAL_FRAME and claim.pc == int(frame.pc()):
        return claim
    return None


def _walk_to(count: int) -> _Walk:
    walk = _walks.get(state.thread_id(), _Walk)
    walk.keep_findable()
    walk.extend_to(count)
    return walk


def at_level(level: int) -> gdb.Frame:
    frames = _walk_to(level + 1).frames
    if not 0 <= level < len(frames):
        raise ValueError(f"the stack has no frame at level {level}")
    return frames[level]


def physical(frame: gdb.Frame) -> gdb.Frame:
    """The frame of the function into which a call is inlined."""
    older = frame.older() if frame.type() == gdb.INLINE_FRAME else None
    return physical(older) if older else frame


def frame_register(level: int, number: int) -> Optional[str]:
    return registers.read_hex(at_level(level), number)


def has_unnamed(start: int, count: int, generated_only: bool) -> bool:
    """Whether any of these frames is outside every module or, unless `generated_only`, has no name."""
    places = _places.current()
    for level, frame in enumerate(_walk_to(start + count).frames[start:start + count], start):
        pc = int(frame.pc())
        in_module = "module" in places[pc] if pc in places else process.module_of_frame(pc, level)
        if not in_module or not (generated_only or frame.name()):
            return True
    return False


def after_prologue() -> Optional[str]:
    frame = gdb.newest_frame()
    pc, symtab, function = int(frame.pc()), frame.find_sal().symtab, frame.function()
    if symtab is None or function is None or frame.type() != gdb.NORMAL_FRAME or int(function.value().address) != pc:
        return None
    # As for gdb, the prologue ends at the second entry of the line table, which may share the first one's address.
    end = frame.block().end
    entries = sorted(entry.pc for entry in symtab.linetable() if entry.line and pc <= entry.pc < end)
    return hex(entries[1]) if len(entries) > 1 and entries[1] > pc else None


def _place_of(frame: gdb.Frame, pc: int, level: int) -> PhysicalFrame:
    """What follows from a frame's pc. Its sp is left to `_describe`."""
    place: PhysicalFrame = {"level": level, "pc": hex(pc), "sp": "", "kind": _KINDS.get(frame.type(), "normal")}
    position, name, module = frame.find_sal(), frame.name(), process.module_of_frame(pc, level)
    if name is not None:
        place["name"] = name
    if module is not None:
        place["module"] = module
    if frame.function() and hasattr(frame, "language"):
        place["language"] = frame.language()
    if position.symtab is not None and position.line > 0:
        place["source"] = {"path": position.symtab.fullname(), "line": position.line}
    return place


def _describe(
    frames: List[gdb.Frame], level: int, claimed: Dict[int, Claim], places: Dict[Hashable, PhysicalFrame]
) -> PhysicalFrame:
    frame = frames[level]
    pc = int(frame.pc())
    # Where no inlining or signal is involved, a return address means the same at every stop.
    if level and frame.type() == gdb.NORMAL_FRAME == frames[level - 1].type():
        if pc not in places:
            places[pc] = _place_of(frame, pc, level)
        place = places[pc]
    else:
        place = _place_of(frame, pc, level)
    claim = _claim_of(frame, level) if level in claimed else None
    sp = claim.sp if claim else registers.read_pointer(frame, "sp") or 0
    described = place.copy()
    described["level"], described["sp"] = level, hex(sp)
    if claim:
        described["unwinder"] = claim.unwinder
        if claim.may_skip:
            described["maySkip"] = True
        if not process.is_readable(sp):
            described["spUnreadable"] = True
    if pc == lower_stacks.SEAM_PC:
        described["isSeam"] = True
    elif "module" not in place:
        if not process.is_readable(pc):
            described["pcUnreadable"] = True
        if level and (claim is None or claim.end is not None) and process.is_data(pc):
            described["pcInData"] = True
    return described


def _has_script_unwinders() -> bool:
    owners = script_filters.script_owners()
    unwinders = (unwinder for owner in owners for unwinder in getattr(owner, "frame_unwinders"))
    return any(unwinder.enabled and unwinder.name != UNWINDER_NAME for unwinder in unwinders)


def batch(start: int, count: int) -> FrameBatch:
    walk = _walk_to(start + count)
    end = walk.end if start + count >= len(walk.frames) else None
    described: List[PhysicalFrame] = []
    try:
        claimed, places = claims(), _places.current()
        has_script_filters = bool(walk.frames) and script_filters.are_enabled()
        for level in range(start, min(start + count, len(walk.frames))):
            described.append(_describe(walk.frames, level, claimed, places))
            if has_script_filters:
                described[-1]["shownAs"] = script_filters.shown_at(level)
    except gdb.error as error:
        end = {"reason": str(error)}
    result: FrameBatch = {"frames": described}
    if end is not None:
        result["end"] = end
    if any("module" not in frame for frame in described) and _has_script_unwinders():
        result["trustUnknownCode"] = True
    return result
