"""What only a guest debugger may do: change the program, and call its functions."""
from __future__ import annotations

import base64 as encoding
from contextlib import contextmanager
from typing import TYPE_CHECKING, Iterator, List, Tuple

import gdb

from ..program import conventions, process, ptrace, registers, threads
from ..session import inferiors, state
from . import held_threads, hidden_run, traps

if TYPE_CHECKING:
    from ..protocol import CallArgument, HostCallFunctionResult

_CALL_TIMEOUT = 10


def can_run() -> bool:
    return hidden_run.is_possible()


def is_local() -> bool:
    return inferiors.is_local(gdb.selected_inferior())


def select_thread(id: int) -> None:
    found = threads.find(id)
    if found is None:
        raise ValueError(f"the process has no thread {id}")
    found.switch()


def read_register(name: str) -> str:
    value = registers.read_hex(gdb.newest_frame(), name)
    if value is None:
        raise ValueError(f"the register {name} cannot be read")
    return value


def write_register(name: str, value: str) -> None:
    if not can_run():
        raise ValueError("a register cannot be changed now")
    thread = gdb.selected_thread()
    general, name = ptrace.read_general(thread), conventions.of(thread.inferior).aliases.get(name, name)
    if name not in general:
        raise ValueError(f"{name} is not a general register")
    ptrace.write_general(thread, {**general, name: int(value, 16)})
    hidden_run.forget_frames()


def write_memory(address: str, base64: str) -> None:
    inferior, start, data = gdb.selected_inferior(), int(address, 16), encoding.b64decode(base64)
    inferior.write_memory(start, data)
    state.forget_memory()


def call_function(address: str, args: List[CallArgument]) -> HostCallFunctionResult:
    """
    The function returns to where the thread stands now. gdb then takes it for stopped there, as before the call, and so
    does not report a breakpoint at that place a second time.
    """
    if not can_run():
        raise gdb.GdbError("The program's code cannot be run now.")
    thread = gdb.selected_thread()
    saved = held_threads.save(thread)
    pc, top = saved.general["pc"], saved.free_stack()
    values: List[int] = []
    buffers: List[Tuple[int, int]] = []
    for argument in args:
        if "base64" in argument:
            data = encoding.b64decode(argument["base64"])
            top = (top - len(data)) & ~15
            thread.inferior.write_memory(top, data)
            buffers.append((top, len(data)))
        values.append(int(argument["value"], 16) if "value" in argument else top)

    sp = saved.enter(int(address, 16), pc, top, values)

    def has_returned() -> bool:
        if state.thread_id() != thread.global_num:
            return False
        general = ptrace.read_general(thread)
        return (general["pc"], general["sp"]) == (pc, sp)

    trap = traps.Trap(pc, has_returned, overrides=True)
    try:
        with _users_breakpoints_off(pc):
            if not hidden_run.run(has_returned, _CALL_TIMEOUT):
                raise gdb.GdbError(f"A function of the program's has not returned after {_CALL_TIMEOUT} s.")
        return {
            "value": hex(ptrace.read_general(thread)[conventions.of(thread.inferior).result]),
            "buffers": [process.read_memory(hex(start), size) if size else "" for start, size in buffers],
        }
    finally:
        trap.remove()
        saved.restore()
        hidden_run.forget_frames()


@contextmanager
def _users_breakpoints_off(pc: int) -> Iterator[None]:
    """Returning would count as a hit of those at the pc, and run their commands."""
    there = [one for one in gdb.breakpoints() if one.visible and one.enabled and _may_be_at(one, pc)]
    for one in there:
        one.enabled = False
    try:
        yield
    finally:
        for one in there:
            if one.is_valid():
                one.enabled = True


def _may_be_at(breakpoint: gdb.Breakpoint, pc: int) -> bool:
    if breakpoint.type != gdb.BP_BREAKPOINT or breakpoint.pending:
        return False
    # gdb 12 does not tell where a breakpoint is.
    places = getattr(breakpoint, "locations", None)
    return breakpoint.hit_count > 0 if places is None else any(place.address == pc for place in places)
