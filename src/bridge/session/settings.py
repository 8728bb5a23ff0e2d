"""
Keeps the user's gdb settings out of the views. gdb/settings/display.ts says which profile each command runs under.

Only a setting that the user has changed is ever touched, so with none of them changed there is nothing to switch.
"""
from __future__ import annotations

from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, Dict, Iterator, Tuple

import gdb

from . import state

if TYPE_CHECKING:
    from ..protocol import SettingsProfile

# As gdb.parameter gives them, where None is "unlimited".
_FOR_SYMBOLS: Dict[str, Any] = {
    "print max-symbolic-offset": None,
    "print demangle": True,
    "print asm-demangle": True,
    "multiple-symbols": "all",
    "trace-commands": False,
}
_FOR_VIEWS: Dict[str, Any] = {
    **_FOR_SYMBOLS,
    "input-radix": 10,
    "output-radix": 10,
    "language": "auto",
    "case-sensitive": "auto",
    "check range": "auto",
    "check type": True,
    "overload-resolution": True,
    "unwindonsignal": True,
    "unwind-on-terminating-exception": True,
    "fortran repack-array-slices": False,
    "host-charset": "auto",
    "backtrace limit": None,
    "max-value-size": 65536,
    "print address": True,
    "print symbol": True,
    "print symbol-filename": False,
    "print object": True,
    "print elements": 200,
    "print characters": "elements",
    "print repeats": 10,
    "print max-depth": 20,
    "print null-stop": False,
    "print raw-values": False,
}
# At each stop gdb prints the frame's arguments, and one of them may be a string of many megabytes.
_LONGEST_AT_A_STOP = 65536

# For each setting that is ours at the moment: the user's value, and ours.
_replaced: Dict[str, Tuple[Any, Any]] = {}
_profile: SettingsProfile = "user"
_hex_is_toggled = False


def _assign(name: str, value: Any) -> None:
    if isinstance(value, bool):
        text = "on" if value else "off"
    elif value is None or value == -1:
        text = "unlimited"
    else:
        # In hex, a number means the same under any radix.
        text = hex(value) if isinstance(value, int) else value
    gdb.execute(f"set {name} {text}", to_string=True)


def _is_unlimited(value: Any) -> bool:
    return value is None or value == -1


def _users_values() -> Dict[str, Any]:
    values = {}
    for name in _FOR_VIEWS:
        # Not every gdb has every setting.
        with suppress(RuntimeError):
            values[name] = gdb.parameter(name)
    for name, (users, ours) in list(_replaced.items()):
        # A script may have changed it meanwhile.
        if values[name] == ours:
            values[name] = users
        else:
            del _replaced[name]
    return values


def _wanted(profile: SettingsProfile, name: str, users: Any) -> Any:
    if profile == "views":
        has_room = name == "max-value-size" and (_is_unlimited(users) or users > _FOR_VIEWS[name])
        return users if has_room else _FOR_VIEWS[name]
    if profile == "user":
        return users
    is_length = name in ("print elements", "print characters") and users != "elements"
    if is_length and (_is_unlimited(users) or users > _LONGEST_AT_A_STOP):
        return _LONGEST_AT_A_STOP
    # Hooks look symbols up while the program runs.
    return _FOR_SYMBOLS.get(name, users)


def _apply(profile: SettingsProfile) -> Dict[str, Any]:
    """Returns the user's values."""
    global _profile
    _profile = profile
    values = _users_values()
    for name, users in values.items():
        wanted = _wanted(profile, name, users)
        if wanted != (_replaced[name][1] if name in _replaced else users):
            _assign(name, wanted)
            _replaced[name] = users, wanted
            if wanted == users:
                del _replaced[name]
    return values


def use(profile: SettingsProfile) -> bool:
    """Puts a profile in force. Returns whether the profiles differ at all."""
    values = _apply(profile)
    if profile == "views" and state.stack_was_cut:
        state.stack_was_cut = False
        state.forget_memory()
    return any(_wanted("views", name, users) != users for name, users in values.items())


@contextmanager
def for_views() -> Iterator[None]:
    """For what a hook asks in the middle of a command of the user's. It is not safe while gdb unwinds."""
    outer = _profile
    _apply("views")
    try:
        yield
    finally:
        _apply(outer)


@contextmanager
def temporarily(name: str, value: Any) -> Iterator[None]:
    before = gdb.parameter(name)
    _assign(name, value)
    try:
        yield
    finally:
        _assign(name, before)


def _users(name: str) -> Any:
    return _replaced[name][0] if name in _replaced else gdb.parameter(name)


def shows_hex() -> bool:
    """`set output-radix 16` is how launch configurations ask for hex. `set radix 16` is about the console."""
    return bool(_users("output-radix") == 16 and (_hex_is_toggled or _users("input-radix") == 10))


def toggle_hex() -> bool:
    """Returns whether the output radix is to be 16 from now on."""
    global _hex_is_toggled
    _hex_is_toggled = not shows_hex()
    return _hex_is_toggled
