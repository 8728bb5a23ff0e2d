"""The user's breakpoints in generated code. The host says where they belong."""
from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Callable, Dict, List, Optional, Tuple

import gdb

from ..host.host import Host
from ..program import process
from ..session import inferiors, state
from ..workarounds.overwritten_code import Trap
from . import hit_rules
from .row_evaluator import RowEvaluator

if TYPE_CHECKING:
    from ..protocol import GuestBinding, GuestPlace, GuestSpec, GuestUpdate, Registration

# The process, the address, and the serial number of the code there.
_Key = Tuple[gdb.Progspace, int, int]


class _GuestBreakpoint:
    """One breakpoint of the editor's. gdb may have a native one for the same place."""

    def __init__(self, spec: GuestSpec, native: Optional[gdb.Breakpoint], hits: List[int], host: Host) -> None:
        self._evaluator = RowEvaluator(host)
        self.spec = spec
        self._native = native
        self._hits = hits
        self._traps: Dict[_Key, Trap] = {}

    def is_unbound_in_gdb(self) -> bool:
        return self._native is None or (self._native.is_valid() and self._native.pending)

    def is_planted(self) -> bool:
        return bool(self._traps)

    def keep_only(self, places: List[GuestPlace]) -> None:
        """In the selected process. The host numbers code anew whenever it comes back to a process."""
        space, wanted = inferiors.current_space(), set(map(_key, places))
        self.remove(lambda key, trap: key[0] == space and (key not in wanted or trap.is_overwritten()))

    def plant(self, places: List[GuestPlace]) -> None:
        for key in map(_key, places):
            if key not in self._traps:
                with suppress(gdb.error):
                    self._traps[key] = Trap(key[1], self._should_stop)

    def remove(self, is_stale: Callable[[_Key, Trap], bool] = lambda _key, _trap: True) -> None:
        for key in [key for key, trap in self._traps.items() if is_stale(key, trap)]:
            self._traps.pop(key).remove()

    def remove_overwritten(self) -> None:
        for trap in self._traps.values():
            if trap.is_valid() and trap.is_overwritten():
                trap.remove()

    def end_if_temporary(self) -> None:
        """The adapter hears when the native one is deleted, and takes this breakpoint back."""
        if self._native and self._native.is_valid() and self._native.temporary:
            self._native.delete()
            self.remove()

    def _should_stop(self) -> bool:
        native = self._native if self._native and self._native.is_valid() else None
        if native and not native.enabled:
            return False
        if state.in_function_call:
            return state.is_held_back()
        condition = self.spec.get("condition")
        try:
            if condition and not hit_rules.holds(condition, self._evaluator):
                return False
        except gdb.error as error:
            gdb.write(f"The breakpoint's condition failed: {error}\n")
        self._hits.append(self.spec["id"])
        return True


def _key(place: GuestPlace) -> _Key:
    return inferiors.current_space(), int(place["address"], 16), place["serial"]


def _may_be_for_a_child(hit: gdb.Breakpoint) -> bool:
    """Where children are followed, the adapter catches each vfork and exec. Looking for code would slow each."""
    return hit.type == getattr(gdb, "BP_CATCHPOINT") and not hit.condition and not gdb.parameter("detach-on-fork")


class GuestBreakpoints:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._by_id: Dict[int, _GuestBreakpoint] = {}
        self._version = 0
        # Those on the way to a stop, and those of the last one. gdb may announce a resume in between, for a new thread.
        self._hits: List[int] = []
        self._stopped_for: List[int] = []
        events = getattr(gdb, "events")
        events.stop.connect(self._on_stop)
        events.exited.connect(lambda event: self._remove_in(event.inferior.progspace))
        events.clear_objfiles.connect(lambda event: self._remove_in(event.progspace))

    def specs(self) -> List[GuestSpec]:
        return [guest.spec for guest in self._by_id.values()]

    def change(self, added: List[GuestSpec], removed: List[int]) -> List[GuestBinding]:
        for id in removed:
            if id in self._by_id:
                self._by_id.pop(id).remove()
        natives = {one.number: one for one in gdb.breakpoints()}
        for spec in added:
            native = natives.get(spec.get("nativeNumber", 0))
            self._by_id[spec["id"]] = _GuestBreakpoint(spec, native, self._hits, self._host)
        self._version += 1
        if state.running:
            state.forget_memory()
        for _ in inferiors.each_other_process() if added else ():
            self.catch_up()
        return self.catch_up()

    def are_planted(self) -> bool:
        return any(guest.is_planted() for guest in self._by_id.values())

    def take_hits(self) -> List[int]:
        hits, self._stopped_for = self._stopped_for, []
        return hits

    def catch_up(self) -> List[GuestBinding]:
        """Binds to code that the program has generated without announcing it."""
        if not self._by_id or not inferiors.is_live():
            return []
        state.follow_inferior()
        if self._host.routes()["bindBreakpoints"] == "ifUnbound" and not self._may_await_generated_code():
            return []
        return self._update({"version": self._version})

    def _may_await_generated_code(self) -> bool:
        return any(guest.is_unbound_in_gdb() for guest in self._by_id.values()) and process.may_have_generated_code()

    def on_registration(self, registration: Registration) -> None:
        state.follow_inferior()
        state.forget_memory()
        self._update({"version": self._version, "registration": registration})

    def _update(self, update: GuestUpdate) -> List[GuestBinding]:
        is_routed = self._host.routes()["bindBreakpoints"] != "never"
        changes = self._host.call("update_guest", update) if is_routed else None
        if changes is None:
            # With the last reader gone, nobody would say when the code under a trap is replaced.
            self._remove_in(inferiors.current_space())
            return []
        changed = [(self._by_id[one["id"]], one["places"]) for one in changes if one["id"] in self._by_id]
        # Old traps go first, since gdb would take one for the new trap at its address.
        for guest, places in changed:
            guest.keep_only(places)
        for guest, places in changed:
            guest.plant(places)
        return changes

    def _on_stop(self, event: object) -> None:
        if state.hidden_thread is not None:
            return
        hits = [hit for hit in getattr(event, "breakpoints", ()) if hit.is_valid()]
        self._stopped_for = self._hits[:]
        self._hits.clear()
        for id, guest in self._by_id.items():
            guest.remove_overwritten()
            if id in self._stopped_for:
                guest.end_if_temporary()
        if hits and all(map(_may_be_for_a_child, hits)):
            return
        # Catching up may take a console command. That would run the commands now, and gdb would miss the next stop.
        if any(hit.commands for hit in hits):
            gdb.post_event(self._catch_up_if_possible)
        else:
            self._catch_up_if_possible()

    def _catch_up_if_possible(self) -> None:
        if state.running:
            state.forget_memory()
        with suppress(gdb.error):
            self.catch_up()

    def _remove_in(self, space: gdb.Progspace) -> None:
        for guest in self._by_id.values():
            guest.remove(lambda key, _trap: key[0] == space)
