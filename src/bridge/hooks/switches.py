"""
Lets gdb's own commands for unwinders and frame filters list and switch the TypeScript ones.

Each hook has a stand-in in gdb's global lists, but only while such a command runs: gdb goes through
those lists for every frame, and the hooks' names are not known without a host.
"""
from __future__ import annotations

import sys
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Callable, Iterator, List, Optional

import gdb

from ..stack import frames, script_filters

if TYPE_CHECKING:
    from ..protocol import HookState, HookSwitch

_COMMANDS = {
    "gdb.command.unwinders": ("InfoUnwinder", "EnableUnwinder", "DisableUnwinder"),
    "gdb.command.frame_filters": (
        "InfoFrameFilter",
        "EnableFrameFilter",
        "DisableFrameFilter",
        "SetFrameFilterPriority",
        "ShowFrameFilterPriority",
    ),
}


class _StandIn:
    def __init__(self, hook: HookState) -> None:
        self.kind, self.name, self.priority = hook["kind"], hook["name"], hook["priority"]
        self.enabled = hook["enabled"] and not hook["faulted"]
        self._was_enabled, self._old_priority = self.enabled, self.priority

    def __call__(self, _frame: object) -> None:
        """It claims no frame."""

    def change(self) -> Optional[HookSwitch]:
        """What gdb's command has done to it, if anything."""
        change: HookSwitch = {"kind": self.kind, "name": self.name}
        if self.enabled != self._was_enabled:
            change["enabled"] = self.enabled
        if self.priority != self._old_priority:
            change["priority"] = self.priority
        return change if "enabled" in change or "priority" in change else None


@contextmanager
def _standing_in(hooks: List[HookState], switch: Callable[[List[HookSwitch]], None]) -> Iterator[None]:
    unwinders, filters = getattr(gdb, "frame_unwinders"), getattr(gdb, "frame_filters")
    real_unwinders, real_filters = unwinders[:], dict(filters)
    stand_ins = [_StandIn(hook) for hook in hooks]
    unwinders[:] = [one for one in unwinders if one.name != frames.UNWINDER_NAME]
    unwinders.extend(one for one in stand_ins if one.kind == "unwinder")
    filters.pop(script_filters.OWN_FILTER, None)
    for one in stand_ins:
        if one.kind == "frameFilter":
            # A script's filter keeps its name.
            filters[f"{one.name}.ts" if one.name in filters else one.name] = one
    try:
        yield
    finally:
        unwinders[:] = real_unwinders
        filters.clear()
        filters.update(real_filters)
        switches = [change for change in map(_StandIn.change, stand_ins) if change]
        if switches:
            switch(switches)


def install(list_hooks: Callable[[], List[HookState]], switch: Callable[[List[HookSwitch]], None]) -> None:
    def with_stand_ins(method: Callable[..., Any]) -> Callable[..., Any]:
        def wrapped(*arguments: Any) -> Any:
            with _standing_in(list_hooks(), switch):
                result = method(*arguments)
                # A completion can be a lazy view of the list.
                return result if result is None or isinstance(result, int) else list(result)

        return wrapped

    # gdb looks these methods up at each use.
    for module, names in _COMMANDS.items():
        for name in names:
            command = getattr(sys.modules.get(module), name, None)
            for method in ("invoke", "complete"):
                if hasattr(command, method):
                    setattr(command, method, with_stand_ins(getattr(command, method)))
