"""Decides whether the hit of a script's breakpoint stops the program: by its hit count, its message and the console."""
from __future__ import annotations

from typing import TYPE_CHECKING, Dict, List, Optional

import gdb

from ..breakpoints.hit_rules import HitCounter
from ..session import ordered_output

if TYPE_CHECKING:
    from ..protocol import ScriptBreakpoint, ScriptHit


class _Breakpoint:
    def __init__(self, spec: ScriptBreakpoint) -> None:
        self._spec = spec
        self._counter = HitCounter(spec["hits"])
        self._native = next((one for one in gdb.breakpoints() if one.number == spec.get("nativeNumber")), None)

    @property
    def native(self) -> Optional[gdb.Breakpoint]:
        return self._native if self._native and self._native.is_valid() else None

    def stops_at(self, hit: ScriptHit) -> bool:
        if self.native and not self.native.enabled:
            return False
        if "error" in hit:
            ordered_output.write(f"The breakpoint's condition failed: {hit['error']}\n")
            return True
        if not self._counter.count():
            return False
        if self.native and self.native.ignore_count > 0:
            self.native.ignore_count -= 1
            return False
        if "log" not in self._spec:
            return True
        values = iter(hit["logged"])
        parts = (next(values, "") if index % 2 else part for index, part in enumerate(self._spec["log"]))
        ordered_output.write("".join(parts) + "\n")
        return False


class ScriptBreakpoints:
    def __init__(self) -> None:
        self._by_id: Dict[int, _Breakpoint] = {}

    def replace(self, specs: List[ScriptBreakpoint]) -> None:
        self._by_id = {spec["id"]: self._by_id.get(spec["id"]) or _Breakpoint(spec) for spec in specs}

    def stopping(self, hits: List[ScriptHit]) -> List[int]:
        """Counts and logs the hits, and gives the ids of those that stop the program."""
        return [hit["id"] for hit in hits if hit["id"] in self._by_id and self._by_id[hit["id"]].stops_at(hit)]

    def end_temporary(self, ids: List[int]) -> None:
        """The adapter hears when the native one is deleted, and takes the script's back."""
        for native in [self._by_id[id].native for id in ids if id in self._by_id]:
            if native and native.temporary:
                native.delete()
