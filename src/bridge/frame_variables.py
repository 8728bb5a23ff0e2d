"""A frame's variables in one call. gdb's variable objects would cost several MI commands for each."""
from typing import Any, Iterator, List, Optional

import gdb

from .calls import Json

_SCALARS = (gdb.TYPE_CODE_INT, gdb.TYPE_CODE_FLT, gdb.TYPE_CODE_BOOL, gdb.TYPE_CODE_CHAR, gdb.TYPE_CODE_ENUM)
_RECORDS = (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION)
_CHARACTERS = ("char", "wchar_t", "char16_t", "char32_t")


def symbols_in_scope(frame: gdb.Frame) -> Iterator[gdb.Symbol]:
    """The arguments and locals, innermost block first."""
    try:
        block: Any = frame.block()
    except RuntimeError:
        return
    while block and not block.is_static:
        yield from (symbol for symbol in block if symbol.is_variable or symbol.is_argument)
        block = None if block.function else block.superblock


def summary_of(printer: Any) -> Optional[str]:
    """A pretty-printer's own line about a value that has children."""
    summary = printer.to_string() if hasattr(printer, "to_string") else None
    return None if summary is None else str(summary.value() if hasattr(summary, "value") else summary)


def _printed(value: gdb.Value, printer: Any) -> Json:
    if not hasattr(printer, "children"):
        return {"value": value.format_string(), "childCount": 0, "printer": {"hasChildren": False}}
    has_children = next(iter(printer.children()), None) is not None
    return {"value": summary_of(printer) or "{...}", "childCount": 0, "printer": {"hasChildren": has_children}}


def _plain(value: gdb.Value) -> Optional[Json]:
    kind = value.type.strip_typedefs()
    if kind.code in _SCALARS:
        return {"value": value.format_string(raw=True), "childCount": 0}
    if kind.code in _RECORDS:
        return {"value": "{...}", "childCount": len(kind.fields())}
    if kind.code == gdb.TYPE_CODE_PTR:
        target = kind.target().strip_typedefs()
        text = value.format_string(raw=True)
        if target.code in _RECORDS:
            return {"value": text, "childCount": len(target.fields()), "type": str(_actual_type(value, target))}
        return {"value": text, "childCount": int(target.code not in (gdb.TYPE_CODE_VOID, gdb.TYPE_CODE_FUNC))}
    if kind.code == gdb.TYPE_CODE_ARRAY and kind.sizeof:
        length = kind.sizeof // kind.target().sizeof
        is_text = kind.target().name in _CHARACTERS
        return {"value": value.format_string(raw=True) if is_text else f"[{length}]", "childCount": length}
    return None


def _actual_type(pointer: gdb.Value, target: gdb.Type) -> gdb.Type:
    try:
        actual = pointer.dynamic_type
        return pointer.type if actual.target().strip_typedefs().tag == target.tag else actual
    except gdb.error:
        return pointer.type


def _look_at(symbol: gdb.Symbol, frame: gdb.Frame) -> Optional[Json]:
    """What a variable object would say. None leaves the unusual cases, and all errors, to a real one."""
    try:
        value = symbol.value(frame)
        printer = gdb.default_visualizer(value)
        found = _printed(value, printer) if printer else _plain(value)
        if found is None or found["value"].startswith("<"):
            return None
        address = value.address
        return {"type": str(value.type), **found, **({} if address is None else {"address": hex(int(address))})}
    except Exception:
        return None


def frame_variables() -> Optional[List[Json]]:
    """None for a language other than C and C++, and in gdb 12, which does not say."""
    frame = gdb.selected_frame()
    if not hasattr(frame, "language") or frame.language() not in ("c", "c++"):
        return None
    return [{"name": symbol.print_name, "look": _look_at(symbol, frame)} for symbol in symbols_in_scope(frame)]
