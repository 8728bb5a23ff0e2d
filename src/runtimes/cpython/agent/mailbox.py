"""Talks to the hook, which has a trap in the C library's getpriority. ../debugger/mailbox.ts has the other side."""
from __future__ import annotations

from marshal import dumps, loads
from posix import getpriority
from typing import TYPE_CHECKING

from .files import read_file

if TYPE_CHECKING:
    from typing import Any

    Message = dict[str, Any]

_TAG = 0x46570000
_ASKING, _TOO_SMALL = 1, 3
_HEADER = 8
_USUAL_SIZE = 16384
# The last one that has no references between objects.
_MARSHAL_VERSION = 2


def exchange(message: Message) -> Message | None:
    """The hook's orders; None if no debugger is listening. The program may stand still in here for any time."""
    text, size = dumps(message, _MARSHAL_VERSION), _USUAL_SIZE
    while not _CAN_SEE_DEBUGGER or _is_traced():
        box = bytearray(_ASKING.to_bytes(4, "little") + len(text).to_bytes(4, "little") + text).ljust(size, b"\0")
        high, low = divmod(id(box), 2**32)
        try:
            # No such priority exists, so the call itself does nothing.
            getpriority(_TAG | high, low - 2**32 if low >= 2**31 else low)
        except OSError:
            pass
        length = int.from_bytes(box[4:_HEADER], "little")
        if box[0] == _ASKING:
            return None
        if box[0] != _TOO_SMALL:
            orders: Message = loads(box[_HEADER:_HEADER + length])
            return orders
        text, size = dumps({"asksAgain": True}, _MARSHAL_VERSION), _HEADER + length
    return None


def _is_traced() -> bool:
    """A gdb that is killed leaves its trap behind for a moment, and reaching that would end the program."""
    try:
        return b"\nTracerPid:\t0\n" not in read_file("/proc/thread-self/status")
    except OSError:
        return True


# gdb is there while this is loaded. From inside a container, one that runs outside cannot be seen.
_CAN_SEE_DEBUGGER = _is_traced()
