"""Counters that say when something remembered about the program has gone stale."""
from __future__ import annotations

from typing import TYPE_CHECKING, Callable, Dict, Generic, Hashable, Optional, Tuple, TypeVar

import gdb

if TYPE_CHECKING:
    from ..protocol import GuestStop, LogicalView, ProgramState


T = TypeVar("T")

memory = 0
modules = 0
process = 0
# The user's commands, any of which may change where gdb looks for sources.
commands = 0
# Unlike `memory`, this ignores function calls made by the debugger, after which the same stop goes on.
resumes = 0
# Between a resume and the next visible stop gdb stops many times without an event, and unwinds each time.
running = False
in_function_call = False
# Whether a stack that is remembered may end early, at the user's `backtrace limit`.
stack_was_cut = False
guest_stop: Optional[GuestStop] = None
# During a hidden run: the thread that is run, and whether the others are held back when they reach a breakpoint.
hidden_thread: Optional[int] = None
holds_others = False
# The logical thread that is being looked at, and the real one that stands for it meanwhile.
_logical: Optional[Tuple[LogicalView, gdb.InferiorThread]] = None
_inferior = 1
# By program space, a number that is new whenever it has lost its program. A child of vfork changes its space too.
_execs: Dict[gdb.Progspace, int] = {}


class Cache(Generic[T]):
    """Values that are dropped together when a counter changes."""

    def __init__(self, version: Callable[[], object]) -> None:
        self._version = version
        self._filled_at: object = None
        self._values: Dict[Hashable, T] = {}

    def current(self) -> Dict[Hashable, T]:
        version = self._version()
        if version != self._filled_at:
            self._filled_at = version
            self._values = {}
        return self._values

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        values = self.current()
        if key not in values:
            values[key] = compute()
        return values[key]


def thread_id() -> int:
    view, thread = logical_view(), gdb.selected_thread()
    return view["id"] if view else thread.global_num if thread else 0


def logical_view() -> Optional[LogicalView]:
    return _logical[0] if _logical and _logical[1] == gdb.selected_thread() else None


def enter_logical_view(view: Optional[LogicalView]) -> None:
    global _logical
    _logical = (view, gdb.selected_thread()) if view else None


def follow_inferior() -> None:
    """gdb raises no event when it turns to another process, of which nothing that we remember is true."""
    global _inferior
    current = gdb.selected_inferior().num
    if current != _inferior:
        _inferior = current
        _on_process_change(None)


def image() -> str:
    """Names the program that the selected process is running."""
    inferior = gdb.selected_inferior()
    return f"{inferior.num} {inferior.pid} {_execs.get(inferior.progspace, 0)}"


def is_held_back() -> bool:
    """Whether the selected thread is to wait at its breakpoint for the end of a hidden run, and then reach it again."""
    return holds_others and hidden_thread != thread_id()


def snapshot() -> ProgramState:
    now: ProgramState = {
        "memory": memory, "modules": modules, "process": process, "thread": thread_id(), "image": image(),
    }
    if guest_stop:
        now["guestStop"] = guest_stop
    view = logical_view()
    if view:
        now["logical"] = view
    return now


def forget_memory(_event: object = None) -> None:
    global memory
    memory += 1


def note_command() -> None:
    global commands
    commands += 1
    forget_memory()


def _on_resume(_event: object) -> None:
    global running, resumes, guest_stop
    running = True
    enter_logical_view(None)
    if not in_function_call:
        resumes += 1
        guest_stop = None
    forget_memory()


def _on_stop(_event: object) -> None:
    global running
    running = False
    forget_memory()


def _on_function_call(event: object) -> None:
    global in_function_call, running
    in_function_call = running = isinstance(event, getattr(gdb, "InferiorCallPreEvent")) or hidden_thread is not None
    forget_memory()


def _on_module_change(_event: object) -> None:
    global modules
    modules += 1
    forget_memory()


def _on_process_change(event: object) -> None:
    global process
    process += 1
    _on_module_change(event)


def note_new_registers() -> None:
    """gdb has another description of the processor, in which registers may have other numbers."""
    _on_process_change(None)


def _on_files_cleared(event: object) -> None:
    space = getattr(event, "progspace")
    _execs[space] = max(_execs.values(), default=0) + 1
    _on_process_change(event)


def follow_events() -> None:
    handlers: Dict[str, Callable[[object], None]] = {
        "cont": _on_resume,
        "stop": _on_stop,
        "inferior_call": _on_function_call,
        "memory_changed": forget_memory,
        "register_changed": forget_memory,
        "new_objfile": _on_module_change,
        "free_objfile": _on_module_change,
        "clear_objfiles": _on_files_cleared,
        "exited": _on_process_change,
    }
    events = getattr(gdb, "events")
    for name, handler in handlers.items():
        # gdb 12 has no free_objfile.
        if hasattr(events, name):
            getattr(events, name).connect(handler)
