"""Values that gdb has no expression for: the children of pretty-printers, and shadowed variables."""
import itertools
import time
from typing import Any, Dict, Iterator, List, Optional, Tuple

import gdb

from . import process, state
from .calls import Handler, Json, without_none
from .frame_variables import summary_of, symbols_in_scope

# A container that is not constructed yet can have no end.
_MAX_SECONDS = 10
_MAX_KEY_LENGTH = 100

_Child = Tuple[str, Any]

_held: state.Cache[gdb.Value] = state.Cache(lambda: state.resumes)
_handles = itertools.count(1)


class _Children:
    """A printer's children, read once and only as far as they are asked for."""

    def __init__(self, printer: Any) -> None:
        self.is_map = hasattr(printer, "display_hint") and printer.display_hint() == "map"
        self.error: Optional[str] = None
        self._rest: Iterator[_Child] = iter(printer.children() if hasattr(printer, "children") else ())
        self._read: List[_Child] = []

    def slice(self, start: int, end: int) -> List[_Child]:
        deadline = time.monotonic() + _MAX_SECONDS
        try:
            for child in itertools.islice(self._rest, max(end - len(self._read), 0)):
                self._read.append(child)
                if time.monotonic() > deadline:
                    raise gdb.GdbError(f"the pretty-printer took more than {_MAX_SECONDS} s to get this far")
        except (gdb.GdbError, KeyboardInterrupt):
            raise
        except Exception as error:
            self.error = str(error)
            self._rest = iter(())
        return self._read[start:end]


_children: state.Cache[_Children] = state.Cache(lambda: state.memory)


class _Value(gdb.Function):
    """Gives a value that Framewright holds for the Variables view."""

    def invoke(self, *arguments: gdb.Value) -> gdb.Value:
        value = _held.current().get(int(arguments[0]))
        if value is None:
            raise gdb.GdbError("This value belongs to an earlier stop.")
        # Read afresh, in case the user has changed it.
        return value if value.address is None else value.address.dereference()


def hold(name: str, child: Any) -> Json:
    value = child if isinstance(child, gdb.Value) else gdb.Value(child)
    handle = next(_handles)
    _held.current()[handle] = value
    address = None if value.address is None else hex(int(value.address))
    symtab = gdb.selected_frame().find_sal().symtab
    language = "rust" if symtab and symtab.filename.endswith(".rs") else "other"
    return without_none({"name": name, "handle": handle, "address": address, "language": language})


def _key_text(key: Any) -> str:
    try:
        return str(key)[:_MAX_KEY_LENGTH]
    except gdb.error as error:
        return f"<{error}>"


def _printer(expression: str) -> Any:
    value = gdb.parse_and_eval(expression)
    is_reference = value.type.strip_typedefs().code in (gdb.TYPE_CODE_REF, gdb.TYPE_CODE_RVALUE_REF)
    return gdb.default_visualizer(value.referenced_value() if is_reference else value)


def printed_summary(expression: str) -> Optional[str]:
    try:
        return summary_of(_printer(expression))
    except Exception:
        return None


def printed_children(expression: str, start: int, count: int, contiguous: bool) -> Json:
    key = (expression, state.thread_id(), gdb.selected_frame().level())
    try:
        children = _children.get(key, lambda: _Children(_printer(expression)))
    except Exception as error:
        return {"children": [], "more": False, "error": str(error)}

    first = next((value for _, value in children.slice(0, 1)), None)
    if contiguous and isinstance(first, gdb.Value) and first.address is not None:
        if not process.is_readable(int(first.address)):
            return {"children": [], "more": False, "error": "its elements are not in readable memory"}
        # The caller knows the length, so a page needs none of the elements before it.
        found = [(f"[{index}]", (first.address + index).dereference()) for index in range(start, start + count)]
    elif children.is_map:
        flat = children.slice(2 * start, 2 * (start + count + 1))
        found = [(f"[{_key_text(key)}]", value) for (_, key), (_, value) in zip(flat[::2], flat[1::2])]
    else:
        found = children.slice(start, start + count + 1)
    held = [hold(name, value) for name, value in found[:count]]
    error_text = children.error if len(found) < count else None
    return without_none({"children": held, "more": len(found) > count, "error": error_text})


def variables_named(name: str) -> List[Json]:
    frame = gdb.selected_frame()
    return [hold(name, symbol.value(frame)) for symbol in symbols_in_scope(frame) if symbol.name == name]


def install() -> Dict[str, Handler]:
    _Value("_framewright_value")
    return {
        "printed_summary": printed_summary,
        "printed_children": printed_children,
        "variables_named": variables_named,
    }
