"""The one place at which a call that came as JSON meets its typed handler."""
from typing import Mapping

import gdb


def dispatch(handlers: Mapping[str, object], method: str, args: object) -> object:
    """`handlers` is one of protocol.pyi's tables. A handler gets the members of `args` as keyword arguments."""
    handler = handlers.get(method)
    if not callable(handler):
        raise gdb.GdbError(f'The bridge has no call "{method}".')
    if not isinstance(args, dict):
        raise gdb.GdbError(f'The arguments of "{method}" are not an object.')
    return handler(**args)
