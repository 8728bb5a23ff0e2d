"""
The code in which hooks have said that a signal passes. A runtime may fault thousands of times a second, so this asks
neither the host nor for a frame, which gdb would unwind through the host.
"""
from __future__ import annotations

from typing import TYPE_CHECKING, Dict, Hashable, List, Optional, Tuple

import gdb

from ..host.host import Host
from ..session import state

if TYPE_CHECKING:
    from ..protocol import SignalRoute

# For one kind of signal. They are searched in turn, and one that is dropped costs only a question.
_MAX_ROUTES = 1000

# The first pc and the one after the last, and then the same of the fault's address.
_Bounds = Tuple[int, int, Optional[Tuple[int, int]]]
_Witnesses = List[Tuple[int, bytes]]


def _kind_of(info: gdb.Value) -> Hashable:
    return state.image(), int(info["si_signo"]), int(info["si_code"])


def _are_unchanged(witnesses: _Witnesses) -> bool:
    read = gdb.selected_inferior().read_memory
    try:
        return all(bytes(read(address, len(expected))) == expected for address, expected in witnesses)
    except gdb.error:
        return False


class SignalRoutes:
    def __init__(self, host: Host) -> None:
        self._host = host
        # Unlike `state.modules`, this stays as it is while processes take turns.
        self._file_changes = 0
        self._known: state.Cache[Dict[_Bounds, _Witnesses]] = state.Cache(self._version)
        events = getattr(gdb, "events")
        self._hears_of_unloading = hasattr(events, "free_objfile")
        for name in ("new_objfile", "free_objfile", "clear_objfiles", "exited"):
            if hasattr(events, name):
                getattr(events, name).connect(self._on_file_change)

    def _on_file_change(self, _event: object) -> None:
        self._file_changes += 1

    def _version(self) -> Hashable:
        # gdb 12 has no event for it.
        files = 0 if self._hears_of_unloading else sum(len(space.objfiles()) for space in gdb.progspaces())
        return self._host.routes_version, self._file_changes, files

    def add(self, info: gdb.Value, routes: List[SignalRoute], has_address: bool) -> None:
        """`info` is the `$_siginfo` that the host was asked about."""
        known = self._known.get(_kind_of(info), dict)
        for route in routes:
            (start, end), faults = route["code"], route.get("faultsAt")
            if faults and not has_address:
                continue
            bounds = int(start, 16), int(end, 16), (int(faults[0], 16), int(faults[1], 16)) if faults else None
            known[bounds] = [(int(address, 16), bytes.fromhex(text)) for address, text in route["witnesses"]]
        for oldest in list(known)[:-_MAX_ROUTES]:
            del known[oldest]

    def cover(self, info: gdb.Value) -> bool:
        """Whether the selected thread's signal passes."""
        known = self._known.current().get(_kind_of(info))
        if not known:
            return False
        pc = int(gdb.parse_and_eval("$pc"))
        for bounds in [one for one in known if one[0] <= pc < one[1]]:
            faults = bounds[2]
            if faults and not faults[0] <= int(info["_sifields"]["_sigfault"]["si_addr"]) < faults[1]:
                continue
            if _are_unchanged(known[bounds]):
                return True
            del known[bounds]
        return False
