"""The one gdb unwinder that stands for all TypeScript unwinders."""
from __future__ import annotations

from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Callable, Dict, Iterator, List, Optional, Tuple, Union

import gdb

from ..host.host import Host
from ..program import process, registers, unwind_tables
from ..session import state
from ..stack import frames, lazy_binding
from ..stack.logical_threads import Graft, LogicalThreads
from ..workarounds import lower_stacks, safe_console, shared_code, shifting_registers

if TYPE_CHECKING:
    from ..protocol import UnwindReply, UnwindRequest

_PAGE_BITS = 12
# After this many claimed frames in a row the host works ahead, by as many frames as the run has had.
_MIN_RUN = 8
_MAX_AHEAD = 512

_Position = Tuple[int, int, int, int]

# gdb's type stubs lack the form that takes bytes.
_value_of: Callable[[bytes, gdb.Type], gdb.Value] = getattr(gdb, "Value")
# By architecture, then by number.
_register_types: state.Cache[Dict[int, Tuple[gdb.Type, int]]] = state.Cache(lambda: state.process)
# By thread and level.
_seams: state.Cache[UnwindReply] = state.Cache(lambda: state.resumes)
_pending: List[Union[gdb.Frame, gdb.PendingFrame]] = []


@contextmanager
def offering(frame: Union[gdb.Frame, gdb.PendingFrame]) -> Iterator[None]:
    """Lets the host read a frame's registers."""
    _pending.append(frame)
    try:
        yield
    finally:
        _pending.pop()


def request_for(frame: gdb.Frame, level: int) -> UnwindRequest:
    """Names a frame that gdb has unwound already, for use while it is on offer."""
    return _request(level, int(frame.pc()), registers.read(frame, "sp") or 0)


def _request(level: int, pc: int, sp: int) -> UnwindRequest:
    request: UnwindRequest = {"level": level, "pc": hex(pc), "sp": hex(sp)}
    if unwind_tables.are_missing_for(pc, level):
        request["lacksTables"] = True
    return request


def is_offering() -> bool:
    return bool(_pending)


def pending_register(number: int) -> Optional[str]:
    return registers.read_hex(_pending[-1], number)


def signature_mask() -> Optional[str]:
    """Every frame has it, and gdb must not be asked for another while one is on offer."""
    try:
        return registers.read_hex(_pending[-1] if _pending else gdb.newest_frame(), "pauth_cmask")
    except (ValueError, gdb.error):
        return None


class _FrameId:
    def __init__(self, parts: List[str]) -> None:
        self.sp, self.pc = gdb.Value(int(parts[0], 16)), gdb.Value(int(parts[1], 16))
        if len(parts) > 2:
            self.special = gdb.Value(int(parts[2], 16))


def _to_seam(answer: UnwindReply, level: int) -> UnwindReply:
    """Makes two answers of one: this frame returns to the seam, and the seam to the real caller."""
    first, seam = answer.copy(), answer.copy()
    first["saved"] = [(answer["saved"][0][0], hex(lower_stacks.SEAM_PC)), *answer["saved"][1:]]
    seam["id"], seam["descends"] = [hex(0), hex(lower_stacks.SEAM_PC), answer["id"][0]], False
    _seams.current()[state.thread_id(), level + 1] = seam
    return first


class _Run:
    """Claimed frames that follow one another, and the host's answers for the next ones."""

    def __init__(self, frame: gdb.PendingFrame, length: int, answers: List[UnwindReply]) -> None:
        self.length = length
        # The next one is last.
        self.answers = answers
        # The memory version, the level, the pc and the sp that the last answer leads to.
        self.next: Optional[_Position] = None
        # The registers that the last answer gave, which the next may pass on as they are.
        self._values: Dict[int, gdb.Value] = {}
        # Looked up once, since they would cost as much as the rest of a frame.
        self._claims, self._order = frames.claims(), process.byte_order()
        self._types = _register_types.get(frame.architecture(), dict)
        self._constants = shifting_registers.needed_everywhere(frame)

    def claim(self, frame: gdb.PendingFrame, position: _Position) -> gdb.UnwindInfo:
        """Gives gdb the next answer."""
        memory, level, pc, sp = position
        answer = self.answers.pop()
        if answer.get("descends") and lower_stacks.is_ready():
            answer = _to_seam(answer, level)
        self._claims[level] = frames.Claim(pc, sp, answer["unwinder"], answer.get("end"), answer.get("maySkip", False))
        info = frame.create_unwind_info(_FrameId(answer["id"]))
        types, known, add = self._types, self._values, info.add_saved_register
        values: Dict[int, gdb.Value] = {}
        contents = []
        for number, text in answer["saved"]:
            if number not in types:
                register_type = frame.read_register(number).type
                types[number] = register_type, register_type.sizeof
            register_type, size = types[number]
            contents.append(int(text, 16))
            # gdb accepts a saved register only in the register's exact size.
            values[number] = _value_of(contents[-1].to_bytes(size, self._order), register_type)
            add(number, values[number])
        for number in answer["kept"]:
            value = known[number] if number in known else _available(frame, number)
            if value is not None:
                values[number] = value
                add(number, value)
        for name, constant in self._constants:
            add(name, constant)
        self.length += 1
        self._values, self.next = values, (memory, level + 1, contents[0], contents[1])
        return info


class Unwinder:
    name = frames.UNWINDER_NAME

    def __init__(self, host: Host, logical_threads: LogicalThreads) -> None:
        self.enabled = True
        self._host = host
        self._logical_threads = logical_threads
        self._run: Optional[_Run] = None
        # The pages of code that no hook wants. gdb asks at every breakpoint condition and every single step.
        self._unwanted: state.Cache[bool] = state.Cache(lambda: (state.modules, host.routes_version))

    def __call__(self, frame: gdb.PendingFrame) -> Optional[gdb.UnwindInfo]:
        graft = state.logical_view() and self._logical_threads.graft_at(frame.level())
        if graft:
            return _grafted(frame, graft)
        pc = registers.read_pointer(frame, "pc")
        if pc is None:
            return None
        if pc == lower_stacks.SEAM_PC:
            return self._cross_seam(frame)
        run = self._run
        if run and run.answers and run.next and run.next[2] == pc:
            if run.next == (state.memory, frame.level(), pc, registers.read_pointer(frame, "sp")):
                safe_console.note_unwound(run.next[1])
                return run.claim(frame, run.next)
        state.follow_inferior()
        binding = lazy_binding.is_needed and lazy_binding.place_of(frame, pc)
        if binding:
            return _out_of_binding(frame, binding)
        if pc >> _PAGE_BITS in self._unwanted.current():
            if not state.running:
                safe_console.note_unwound(frame.level())
            return None
        level = frame.level()
        frames.claims().pop(level, None)
        with offering(frame), safe_console.unwinding(level):
            return self._ask_host(frame, pc, level) if self._is_wanted(pc, level) else None

    def _cross_seam(self, frame: gdb.PendingFrame) -> Optional[gdb.UnwindInfo]:
        level = frame.level()
        seam = _seams.current().get((state.thread_id(), level))
        if not seam:
            return None
        safe_console.note_unwound(level)
        self._run = _Run(frame, 0, [seam])
        return self._run.claim(frame, (state.memory, level, lower_stacks.SEAM_PC, int(seam["saved"][1][1], 16)))

    def _is_wanted(self, pc: int, level: int) -> bool:
        # This test comes first, since asking the host for its routes after each library would slow every launch.
        if self._host.awaits_runtime and not self._is_generated_or_in([], pc, level):
            return False
        routes = self._host.routes()
        if not routes["unwind"]:
            self._unwanted.current()[pc >> _PAGE_BITS] = True
            return False
        return "unwindModules" not in routes or self._is_generated_or_in(routes["unwindModules"], pc, level)

    def _is_generated_or_in(self, wanted: List[str], pc: int, level: int) -> bool:
        """Code without unwind tables counts as generated. Also notes a page that has none of all that as unwanted."""
        # The first test spares listing every module again at each of the stops that loading libraries makes.
        library = None if wanted else gdb.solib_name(pc)
        module = library or process.module_of_frame(pc, level)
        if not module:
            return pc != 0 or level == 0
        # An object file from a JIT can share its page with other generated code.
        page = pc >> _PAGE_BITS
        edges = (page << _PAGE_BITS, (page + 1 << _PAGE_BITS) - 1)
        if module in wanted:
            return True
        if not unwind_tables.is_c_library(module):
            if unwind_tables.are_missing_for(pc, level):
                return True
            if unwind_tables.is_registered(module) or any(map(unwind_tables.are_missing_at, edges)):
                return False
        if library or all(process.module_path(edge) == module for edge in edges):
            self._unwanted.current()[page] = True
        return False

    def _ask_host(self, frame: gdb.PendingFrame, pc: int, level: int) -> Optional[gdb.UnwindInfo]:
        sp = registers.read_pointer(frame, "sp")
        if sp is None:
            return None
        if state.running:
            state.forget_memory()
        position = (state.memory, level, pc, sp)
        length = self._run.length if self._run and self._run.next == position else 0
        ahead = min(length, _MAX_AHEAD) if length >= _MIN_RUN else 0
        request = _request(level, pc, sp)
        request["ahead"] = ahead
        answers = self._host.call("unwind", request)
        if not answers:
            return None
        shared_code.note_frame(pc)
        self._run = _Run(frame, length, answers[::-1])
        return self._run.claim(frame, position)


def _grafted(frame: gdb.PendingFrame, graft: Graft) -> gdb.UnwindInfo:
    safe_console.note_unwound(graft.level)
    info = frame.create_unwind_info(_FrameId(graft.frame_id))
    for number, text in graft.saved:
        register_type = frame.read_register(number).type
        contents = int(text, 16).to_bytes(register_type.sizeof, process.byte_order())
        info.add_saved_register(number, _value_of(contents, register_type))
    # On AArch64, gdb reads in every frame the mask that takes the signature off a return address.
    with suppress(ValueError, gdb.error):
        info.add_saved_register("pauth_cmask", frame.read_register("pauth_cmask"))
    return info


def _out_of_binding(frame: gdb.PendingFrame, place: lazy_binding.Place) -> Optional[gdb.UnwindInfo]:
    safe_console.note_unwound(frame.level())
    frames.claims().pop(frame.level(), None)
    try:
        sp = int(frame.read_register("sp")) + place.depth
        saved = lazy_binding.saved_registers(frame, place, sp)
    except gdb.error:
        return None
    info = frame.create_unwind_info(_FrameId([hex(sp), hex(place.start)]))
    for name, value in saved:
        info.add_saved_register(name, value)
    return info


def _available(frame: gdb.PendingFrame, number: int) -> Optional[gdb.Value]:
    """A register that is lost in this frame is lost in its caller too."""
    try:
        value = frame.read_register(number)
        return None if value.is_optimized_out else value
    except gdb.error:
        return None
