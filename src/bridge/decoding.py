"""
Names, paths and strings from gdb are bytes, which need not be UTF-8: Linux cuts a thread's name in the middle of a
character. gdb's Python decodes them strictly and offers no choice, so one bad byte would fail a whole request.

All of those calls end in Python's "strict" error handler. Ours puts U+FFFD for such a byte, as gdb/mi/parser.ts does.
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
