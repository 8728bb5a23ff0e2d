"""
Fault: gdb's Python decodes names, paths and strings strictly and offers no choice, so one byte that is not UTF-8 would
  fail a whole request. Such bytes are common: Linux cuts a thread's name in the middle of a character.
Versions: seen in 12.1, 13.1, 15.1 and 18.1.
Remedy: replace Python's "strict" error handler with one that gives our code U+FFFD, as src/gdb/mi/parser.ts does.
To retire: delete the call of `install`.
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
