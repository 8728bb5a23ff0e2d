"""
Fault: Linux lets no debugger write to shared memory that is read-only, where PHP's JIT keeps its code. gdb tries all
  the same, so a step that returns to such code fails with "Cannot insert breakpoint".
Versions: seen in 13.1; no release is known to be free of it.
Remedy: declare such a mapping as read-only, once a hook has unwound a frame in it. gdb then uses hardware
  breakpoints there.
To retire: delete the calls of `note_frame` and `declare`.
"""
from __future__ import annotations

import re
from typing import TYPE_CHECKING, Callable, List, Set, Tuple

import gdb

from ..session import inferiors, state
from . import safe_console

if TYPE_CHECKING:
    from ..protocol import MappingDescription

_REGION = re.compile(r"^(\d+)\s+[yn]\s", re.MULTILINE)

_noted: Set[int] = set()
# The mappings that hold the frames which were noted earlier.
_seen: List[Tuple[int, int]] = []
# gdb's numbers for our regions, and the value of `state.process` for which they hold.
_regions: List[str] = []
_declared_for = 0


def note_frame(pc: int) -> None:
    """For an unwinder, in which gdb cannot take commands."""
    if not state.running:
        _noted.add(pc)


def declare(list_mappings: Callable[[], List[MappingDescription]]) -> None:
    global _declared_for
    if _declared_for != state.process:
        # gdb has one list of regions for all processes.
        if _regions:
            safe_console.ask(f"delete mem {' '.join(_regions)}")
        _regions.clear()
        _seen.clear()
        _declared_for = state.process
    new = [pc for pc in _noted if not any(start <= pc < end for start, end in _seen)]
    _noted.clear()
    if not new or not inferiors.is_local(gdb.selected_inferior()):
        return
    for mapping in list_mappings():
        start, end, permissions = int(mapping["start"], 16), int(mapping["end"], 16), mapping.get("permissions", "")
        # While a JIT is writing, its memory is not executable.
        if "x" not in permissions:
            continue
        for pc in new:
            if start <= pc < end and not any(low <= pc < high for low, high in _seen):
                # A mapping grows as .NET fills it, and gdb refuses regions that overlap.
                low = max([start, *(high for _, high in _seen if high <= pc)])
                high = min([end, *(low for low, _ in _seen if low > pc)])
                _seen.append((low, high))
                if permissions == "r-xs":
                    _declare_region(low, high)


def _declare_region(start: int, end: int) -> None:
    def numbers() -> List[str]:
        return _REGION.findall(safe_console.ask("info mem"))

    # A user who has regions of their own has chosen what holds for the rest of memory.
    if set(numbers()) - set(_regions):
        return
    safe_console.ask("set mem inaccessible-by-default off")
    safe_console.ask(f"mem {start:#x} {end:#x} ro")
    _regions[:] = numbers()
