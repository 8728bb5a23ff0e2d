"""
Puts U+FFFD for a byte that is not UTF-8, as gdb/mi/parser.ts does, by replacing Python's "strict" error handler.

Fault: gdb's Python decodes names, paths and strings strictly and offers no choice, so one bad byte would fail a whole
request. Such bytes are common: Linux cuts a thread's name in the middle of a character.
Needed by: gdb 13.1; no version is known to be free of it.
"""
import codecs
import sys
from typing import Tuple, Union

# The user's own scripts may rely on the error. gdb's frame decorators run on our behalf.
_LENIENT_MODULES = (__name__.partition(".")[0], "gdb.FrameDecorator")


def _on_error(error: UnicodeError) -> Tuple[Union[str, bytes], int]:
    caller = sys._getframe().f_back
    module = caller.f_globals.get("__name__", "") if caller else ""
    if isinstance(error, UnicodeDecodeError) and str(module).startswith(_LENIENT_MODULES):
        return "\ufffd", error.end
    raise error


def install() -> None:
    codecs.register_error("strict", _on_error)
