"""The one gdb unwinder that stands for all TypeScript unwinders."""
from contextlib import contextmanager
from typing import Dict, Iterator, List, Optional, Tuple, Union

import gdb

from . import console, frames, process, registers, state
from .calls import Json
from .host import Host

_PAGE_BITS = 12
# After this many claimed frames in a row the host works ahead, by as many frames as the run has had.
_MIN_RUN = 8
_MAX_AHEAD = 512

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


class _FrameId:
    def __init__(self, parts: List[int]) -> None:
        self.sp, self.pc = gdb.Value(parts[0]), gdb.Value(parts[1])
        if len(parts) > 2:
            self.special = gdb.Value(parts[2])


class _Run:
    """Claimed frames that follow one another, and the host's answers for the next ones."""

    def __init__(self) -> None:
        self.length = 0
        # The thread's memory version, the level, the pc and the sp that the last answer leads to.
        self.next: Optional[Tuple[int, int, int, int]] = None
        self.answers: List[Json] = []
        # The registers that the last answer gave, which the next may pass on as they are.
        self.values: Dict[int, gdb.Value] = {}


class Unwinder:
    name = frames.UNWINDER_NAME

    def __init__(self, host: Host) -> None:
        self.enabled = True
        self._host = host
        self._run = _Run()
        # The pages of code that no hook wants. gdb asks at every breakpoint condition and every single step.
        self._unwanted: state.Cache[bool] = state.Cache(lambda: (state.modules, host.activations))

    def __call__(self, frame: "gdb.PendingFrame") -> "Optional[gdb.UnwindInfo]":
        try:
            pc = int(frame.read_register("pc"))
        except gdb.error:
            return None
        state.follow_inferior()
        if pc >> _PAGE_BITS in self._unwanted.current():
            if not state.running:
                console.note_unwound(frame.level())
            return None
        level = frame.level()
        run = self._run
        if run.answers and run.next == (state.memory, level, pc, int(frame.read_register("sp"))):
            console.note_unwound(level)
            return self._claim(frame, run.next, run.answers.pop())
        frames.claims().pop(level, None)
        with offering(frame), console.unwinding(level):
            return self._ask_host(frame, pc, level) if self._is_wanted(pc, level) else None

    def _is_wanted(self, pc: int, level: int) -> bool:
        if not self._host.may_have("unwinders"):
            self._unwanted.current()[pc >> _PAGE_BITS] = True
            return False
        wanted = self._host.only_modules()
        if wanted is None:
            return True
        # The first test spares listing every module again at each of the stops that loading libraries makes.
        library = None if wanted else gdb.solib_name(pc)
        module = library or process.module_of_frame(pc, level)
        if not module:
            return pc != 0 or level == 0
        # An object file from a JIT can share its page with other generated code.
        page = pc >> _PAGE_BITS
        edges = (page << _PAGE_BITS, (page + 1 << _PAGE_BITS) - 1)
        if module not in wanted and (library or all(process.module_path(edge) == module for edge in edges)):
            self._unwanted.current()[page] = True
        return module in wanted

    def _ask_host(self, frame: "gdb.PendingFrame", pc: int, level: int) -> "Optional[gdb.UnwindInfo]":
        sp = registers.read(frame, "sp")
        if sp is None:
            return None
        if state.running:
            state.forget_memory()
        position = (state.memory, level, pc, sp)
        length = self._run.length if self._run.next == position else 0
        ahead = min(length, _MAX_AHEAD) if length >= _MIN_RUN else 0
        request = {"level": level, "pc": hex(pc), "sp": hex(sp), "ahead": ahead}
        answers = self._host.call("unwinders", "unwind", request)
        if not answers:
            return None
        self._run = _Run()
        self._run.length, self._run.answers = length, answers[:0:-1]
        return self._claim(frame, position, answers[0])

    def _claim(self, frame: "gdb.PendingFrame", position: Tuple[int, int, int, int], answer: Json) -> "gdb.UnwindInfo":
        memory, level, pc, sp = position
        frames.claims()[level] = frames.Claim(pc, sp, answer["unwinder"], answer.get("end"))
        info = frame.create_unwind_info(_FrameId([int(part, 16) for part in answer["id"]]))
        run, types, order = self._run, _register_types.current(), process.byte_order()
        known, values = run.values, {}
        numbers = [(number, int(text, 16)) for number, text in answer["saved"]]
        for number, content in numbers:
            if number not in types:
                types[number] = frame.read_register(number).type
            values[number] = registers.to_value(content, types[number], order)
        for number in answer["kept"]:
            value = known[number] if number in known else _available(frame, number)
            if value is not None:
                values[number] = value
        for number, value in values.items():
            info.add_saved_register(number, value)
        run.length, run.values, run.next = run.length + 1, values, (memory, level + 1, numbers[0][1], numbers[1][1])
        return info


def _available(frame: "gdb.PendingFrame", number: int) -> Optional[gdb.Value]:
    """A register that is lost in this frame is lost in its caller too."""
    try:
        value = frame.read_register(number)
        return None if value.is_optimized_out else value
    except gdb.error:
        return None
