"""One connection to a hook host: lines of JSON, with calls that nest in both directions."""
from __future__ import annotations

import _socket  # Importing `socket`, which wraps it, would be a quarter of the bridge's start.
import errno
import json
import os
import re
from contextlib import closing
from typing import TYPE_CHECKING

import gdb

from ..dispatch import dispatch
from ..session import inferiors, state

if TYPE_CHECKING:
    from ..protocol import ChannelMessage, HostCallHandlers

_encode = json.JSONEncoder(separators=(",", ":")).encode


def _is_from_death(error: BaseException) -> bool:
    if re.search(r"No such process|thread has ended|Thread id: \d+ has terminated", str(error)):
        return True
    # gdb puts a new breakpoint into every process.
    suspects = inferiors.all_live() if "Cannot insert breakpoint" in str(error) else [gdb.selected_inferior()]
    return any(map(inferiors.is_killed, suspects))


class HostGone(Exception):
    """The host ended. The adapter starts another for the next connection."""


def without_file(path: str) -> str:
    """Removes a socket's file and folder, so that no crash can leave them behind, and gives a path that still works."""
    held = f"/proc/self/fd/{os.open(path, os.O_PATH)}"
    # A connection of the wrong type finds the socket without starting a host.
    with closing(_socket.socket(_socket.AF_UNIX, _socket.SOCK_DGRAM)) as probe:
        if probe.connect_ex(held) != errno.EPROTOTYPE:
            return path
    os.unlink(path)
    os.rmdir(os.path.dirname(path))
    return held


class Channel:
    def __init__(self, path: str, handlers: HostCallHandlers) -> None:
        self._handlers = handlers
        # Python's sockets close on exec, so the program never inherits this one.
        self._socket = _socket.socket(_socket.AF_UNIX)
        # A user's script may have set a default timeout.
        self._socket.setblocking(True)
        self._socket.connect(path)
        self._lines = open(self._socket.fileno(), "rb", closefd=False)

    def close(self) -> None:
        self._lines.close()
        self._socket.close()

    def call(self, method: str, args: object) -> object:
        self._send({"call": method, "args": args, "state": state.snapshot()})
        while True:
            message = self._receive()
            if "error" in message:
                raise gdb.GdbError(message["error"]["message"])
            if "result" in message:
                return message["result"]
            self._send(self._serve(message["call"], message["args"]))

    def _serve(self, method: str, args: object) -> ChannelMessage:
        try:
            return {"result": dispatch(self._handlers, method, args)}
        except (Exception, KeyboardInterrupt) as error:
            if _is_from_death(error):
                return {"error": {"message": "The thread has ended.", "hasEnded": True}}
            # Newer gdbs call memory that a core file lacks "unavailable", which is no MemoryError.
            if isinstance(error, gdb.MemoryError) or re.match(r"Memory at address \w+ unavailable", str(error)):
                address = re.search(r"0x[0-9a-f]+", str(error))
                return {"error": {"message": str(error), "address": address.group() if address else "0x0"}}
            # The host waits for an answer, whatever went wrong.
            return {"error": {"message": str(error) or type(error).__name__}}

    def _send(self, message: ChannelMessage) -> None:
        try:
            self._socket.sendall(_encode(message).encode() + b"\n", _socket.MSG_NOSIGNAL)
        except (OSError, KeyboardInterrupt):
            raise HostGone()

    def _receive(self) -> ChannelMessage:
        try:
            line = self._lines.readline()
        except (OSError, ValueError, KeyboardInterrupt):
            # After a cancelled request the conversation is out of step, so it starts again with another host.
            raise HostGone()
        if not line.endswith(b"\n"):
            raise HostGone()
        message: ChannelMessage = json.loads(line)
        return message
