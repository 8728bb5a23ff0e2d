"""The variables that the frame filter of a gdb script gives a frame."""
from __future__ import annotations

from typing import TYPE_CHECKING, Any, List

import gdb

from ..stack import script_filters
from . import rows
from .children import to_value

if TYPE_CHECKING:
    from ..protocol import ScriptVariable


def _describe(item: Any) -> ScriptVariable:
    symbol = item.symbol()
    name = symbol.print_name if isinstance(symbol, gdb.Symbol) else str(symbol)
    try:
        value = item.value() if hasattr(item, "value") else None
        if value is None:
            return {"name": name}
        return {"name": name, "text": value} if isinstance(value, str) else rows.hold(name, to_value(value))
    except Exception as error:
        return {"name": name, "text": f"<{error}>"}


def describe(serial: int) -> List[ScriptVariable]:
    decorator = script_filters.decorator(serial)
    described: List[ScriptVariable] = []
    for method in ("frame_args", "frame_locals"):
        try:
            described.extend(map(_describe, getattr(decorator, method, list)() or ()))
        except Exception as error:
            described.append({"name": f"{method}()", "text": f"<a gdb script's frame filter failed: {error!r}>"})
    return described
