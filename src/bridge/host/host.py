"""The hook host as gdb sees it: which kinds of hook are active, across restarts of the host."""
from typing import Any, Dict, List, Optional

from ..calls import Handler, Json
from ..program import symbols
from ..session import state
from .channel import Channel, HostGone


class Host:
    def __init__(self, path: str, handlers: Dict[str, Handler], dormant: Optional[Json]) -> None:
        self._path = path
        self._handlers = handlers
        self._channel: Optional[Channel] = None
        self._active: Json = {}
        self._activated_for: Optional[int] = None
        # Counts the times at which other hooks may have come into force.
        self.activations = 0
        # Present while no host has been started.
        self._dormant = dormant
        self._wake_symbols: List[str] = dormant["wakeSymbols"] if dormant else []
        self._searched_for: Optional[int] = None
        # Until a runtime is found, only generated code needs a host.
        self._generated_code_only = dormant is not None
        if dormant is None:
            self._connect()

    def _connect(self) -> None:
        self._dormant = None
        if self._channel:
            self._channel.close()
        self._active = {}
        self.forget_activation()
        try:
            self._channel = Channel(self._path, self._handlers)
        except OSError:
            # The adapter has given up on hooks, or is gone itself.
            self._channel = None

    def set_dormancy(self, dormant: Optional[Json]) -> None:
        """For changed settings. A host that has been needed once is kept."""
        self._wake_symbols = dormant["wakeSymbols"] if dormant else []
        self._searched_for = None
        self._generated_code_only = dormant is not None
        if self._dormant is not None:
            self._dormant = dormant
            if dormant is None:
                self._connect()

    def notice_runtime(self) -> bool:
        """True once, when the program turns out to hold a runtime that a built-in hook knows."""
        if not self._generated_code_only or self._searched_for == state.modules:
            return False
        self._searched_for = state.modules
        if not any(symbols.symbol(name) for name in self._wake_symbols):
            return False
        self._generated_code_only = False
        if self._dormant is not None:
            self._connect()
        return True

    def warm_up_for(self, file_name: str) -> None:
        """Has the host start in the background, if a file's name suggests that the first stop will need it."""
        if self._dormant is not None and file_name.startswith(tuple(self._dormant.get("likelyFiles", ()))):
            self._connect()

    def is_awake(self) -> bool:
        return self._dormant is None

    def has(self, kind: str) -> bool:
        """Unlike `may_have`, this asks a host that is awake."""
        return self.may_have(kind) and self.is_awake() and bool((self.call(None, "activate", {}) or {}).get(kind))

    def signals(self) -> List[str]:
        """The signals that hooks want to be asked about."""
        active = self.call(None, "activate", {}) if self.is_awake() else None
        return list(active["signals"]) if active else []

    def forget_activation(self) -> None:
        self.activations += 1
        self._activated_for = None

    def may_have(self, kind: str) -> bool:
        """False when asking is pointless; this check is all that an inactive hook costs."""
        if self._dormant is not None:
            return bool(self._dormant.get(kind))
        return self._channel is not None and (self._activated_for != state.modules or self._active.get(kind, False))

    def only_modules(self) -> Optional[List[str]]:
        """The modules whose frames unwinders want, besides generated code; None if they may want any."""
        if self._generated_code_only:
            return []
        return self._active.get("onlyModules") if self._activated_for == state.modules else None

    def call(self, kind: Optional[str], method: str, args: Json, activate: bool = True) -> Any:
        """None if no hook of that kind is active. If the host ends, the call is made again to the next one."""
        if self._dormant is not None:
            self._connect()
        while self._channel:
            channel = self._channel
            try:
                if activate and self._activated_for != state.modules:
                    self._activated_for = state.modules
                    self._active = channel.call("activate", {})
                if method == "activate":
                    return self._active
                return channel.call(method, args) if kind is None or self._active.get(kind) else None
            except HostGone:
                # A nested call may have noticed first, and connected again.
                if channel is self._channel:
                    self._connect()
        return None
