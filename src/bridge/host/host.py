"""
The hook host as gdb sees it, across its restarts. This is the one owner of whether the host is awake, and of the
routes in force: the adapter's while the host sleeps, and afterwards the host's own. messages/routes.ts explains both.
"""
from __future__ import annotations

from typing import TYPE_CHECKING, Callable, List, Optional, TypeVar, cast

import gdb

from ..program import file_sections, symbols
from ..session import state
from .channel import Channel, HostGone, without_file

if TYPE_CHECKING:
    from ..protocol import BridgeCalls, Dormancy, HostCallHandlers, Routes

T = TypeVar("T")

# For a host that has not said what it wants, or that cannot be started.
_NO_ROUTES: Routes = {
    "unwind": False,
    "rows": "never",
    "reuseCallers": False,
    "filterCalls": False,
    "schedulers": False,
    "locateCode": "never",
    "bindBreakpoints": "never",
    "bindAfterRows": False,
    "signals": [],
}


class Host:
    def __init__(self, path: str, handlers: HostCallHandlers, dormancy: Optional[Dormancy]) -> None:
        self._path = without_file(path)
        self._handlers = handlers
        self._channel: Optional[Channel] = None
        # A host that has been needed once is kept.
        self.is_awake = False
        self._routes = _NO_ROUTES
        # The value of `state.modules` for which the host gave its routes.
        self._routed_at: Optional[int] = None
        # Changes whenever the routes may have, other than by the loading of a file.
        self.routes_version = 0
        # Counts the hosts. A new one knows nothing of what the last one did in the program.
        self.generation = 0
        # Both wake the host, and give None if none can be started. The second is for calls that do not depend on
        # which hooks are active, and so need no process to look at.
        self.call = cast("BridgeCalls", self._call)
        self.call_without_refresh = cast("BridgeCalls", self._call_without_refresh)
        # For a call that must not be repeated if the host ends meanwhile, since it runs the program's code.
        self.call_once = cast("BridgeCalls", self._call_once)
        self.set_dormancy(dormancy)

    def set_dormancy(self, dormancy: Optional[Dormancy]) -> None:
        self._dormancy = dormancy
        # Whether none of the dormancy's symbols has been found yet.
        self.awaits_runtime = dormancy is not None
        self._searched_at: Optional[int] = None
        if dormancy is None:
            self._wake()

    def notice_runtime(self) -> bool:
        """Wakes the host if the program has one of the dormancy's symbols. True only when one is first found."""
        if not self._dormancy or not self.awaits_runtime or self._searched_at == state.modules:
            return False
        self._searched_at = state.modules
        has_section = any(map(file_sections.is_loaded, self._dormancy["wakeSections"]))
        if not has_section and not any(map(symbols.exists, self._dormancy["wakeSymbols"])):
            return False
        self.awaits_runtime = False
        self._wake()
        return True

    def warm_up_for(self, file_name: str) -> None:
        """Has the host start in the background, if the dormancy expects the file to need it."""
        if self._dormancy and file_name.startswith(tuple(self._dormancy["likelyFiles"])):
            self._wake()

    def notice_sections(self, file: gdb.Objfile) -> List[str]:
        """Wakes the host if a file has one of the dormancy's sections. Gives the signals that hooks will ask for."""
        by_section = self._dormancy["wakeSections"] if self._dormancy else {}
        found = [names for section, names in by_section.items() if file_sections.file_has(file, section)]
        if found:
            self._wake()
        return [name for names in found for name in names]

    def may_bring_runtime(self, file_name: str) -> bool:
        """Whether the file is named as a runtime's is. With hooks of the user's, any file may be one."""
        dormancy = self._dormancy
        return not dormancy or file_name.startswith((*dormancy["likelyFiles"], *dormancy["wakeFiles"]))

    def likely_signals(self, file_name: str) -> List[str]:
        """Those that hooks will want to be asked about, if the file is what its name suggests."""
        by_file = self._dormancy["likelySignals"] if self._dormancy else {}
        return [name for start, names in by_file.items() if file_name.startswith(start) for name in names]

    def is_watching_for(self, file_name: str) -> bool:
        """Whether the routes must be brought up to date as soon as the file is loaded, and not only at a stop."""
        if self._dormancy is None or file_name in self._dormancy["wakeFiles"]:
            return True
        by_symbol = self._dormancy["wakeFilesBySymbol"]
        return any(file == file_name and symbols.symbol(name) for name, file in by_symbol.items())

    def routes(self) -> Routes:
        """This never wakes the host. One that is awake is asked once for each set of loaded files."""
        if self._dormancy and not self.is_awake:
            return self._dormancy["routes"]
        if self._routed_at != state.modules:
            self._converse(self._refresh)
        return self._routes

    def forget_routes(self) -> None:
        self.routes_version += 1
        self._routed_at = None

    def _call(self, method: str, args: object) -> object:
        def refresh_and_call(channel: Channel) -> object:
            self._refresh(channel)
            return channel.call(method, args)

        return self._converse(refresh_and_call)

    def _call_once(self, method: str, args: object) -> object:
        asked: List[Channel] = []

        def call(channel: Channel) -> object:
            self._refresh(channel)
            asked.append(channel)
            return channel.call(method, args) if len(asked) == 1 else None

        return self._converse(call)

    def _call_without_refresh(self, method: str, args: object) -> object:
        return self._converse(lambda channel: channel.call(method, args))

    def _refresh(self, channel: Channel) -> None:
        if self._routed_at != state.modules:
            # Set first, since what the hooks ask meanwhile can make gdb unwind, and so come here again.
            self._routed_at = state.modules
            self._routes = cast("BridgeCalls", channel.call)("refresh_hooks", {}) or _NO_ROUTES

    def _converse(self, conversation: Callable[[Channel], T]) -> Optional[T]:
        """If the host ends meanwhile, the conversation is repeated with the next one."""
        self._wake()
        while self._channel:
            channel = self._channel
            try:
                return conversation(channel)
            except HostGone:
                # A nested call may have noticed first, and connected again.
                if channel is self._channel:
                    self._connect()
        return None

    def _wake(self) -> None:
        if not self.is_awake:
            self.is_awake = True
            self._connect()

    def _connect(self) -> None:
        """The adapter starts a host for each connection."""
        if self._channel:
            self._channel.close()
        self._routes = _NO_ROUTES
        self.generation += 1
        self.forget_routes()
        try:
            self._channel = Channel(self._path, self._handlers)
        except OSError:
            # The adapter has given up on hooks, or is gone itself.
            self._channel = None
