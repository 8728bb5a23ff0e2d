"""Names to addresses and back, with or without debug information."""
from __future__ import annotations

import re
from contextlib import suppress
from typing import TYPE_CHECKING, Iterator, Optional

import gdb

from ..session import state
from ..workarounds import safe_console, thread_local_symbols
from . import process

if TYPE_CHECKING:
    from ..protocol import SymbolOffset

_LINKER_ADDRESS = r'" is at (0x[0-9a-f]+) in a file compiled without debugging'
# The user's `print address` and `print symbol-filename` hold while the program runs.
_SYMBOL_AND_OFFSET = r"(?:0x[0-9a-f]+)? ?<(.*?)(?:\+(\d+))?(?: at \S+:\d+| in \S+)?>$"
# gdb gives a label this type, and takes one that has no address for a variable that is optimised out.
_LABEL_TYPE = "__CORE_ADDR"

_missing: state.Cache[None] = state.Cache(lambda: state.modules)


def is_variable(symbol: gdb.Symbol) -> bool:
    kind = symbol.type
    if kind is None or kind.name == _LABEL_TYPE:
        return False
    if not symbol.is_constant:
        return symbol.is_variable or symbol.is_argument
    # The optimiser turns variables into constants. The members of a local enum are constants too.
    return kind.code != gdb.TYPE_CODE_ENUM or all(field.name != symbol.name for field in kind.fields())


def with_debug_information(name: str) -> Optional[gdb.Symbol]:
    return gdb.lookup_global_symbol(name) or gdb.lookup_static_symbol(name)


def symbol(name: str) -> Optional[str]:
    if not name.strip() or name in _missing.current():
        return None
    described = with_debug_information(name)
    # A variable that has only an `extern` declaration is unresolved, and gdb finds it in the linker's table.
    has_address = described and (
        described.is_variable or described.is_function or described.addr_class == gdb.SYMBOL_LOC_UNRESOLVED
    )
    with suppress(gdb.error):
        address = described.value().address if described and has_address and not described.needs_frame else None
        if address is not None:
            return hex(int(address))
    answer = safe_console.ask(f"info address {name}")
    found = re.search(_LINKER_ADDRESS, answer)
    # Any other answer is about a declaration, or about a variable of the selected frame that hides the symbol.
    address_text = found.group(1) if found else _search_symbol_tables(name) if answer else None
    if address_text and _may_be_thread_offset(int(address_text, 16)):
        return None if thread_local_symbols.is_thread_local(name, is_hidden=not found) else address_text
    return address_text


def exists(name: str) -> bool:
    """As `symbol`, but quicker for a name that the program lacks."""
    if not safe_console.ask(f"info address {name}"):
        _missing.current()[name] = None
    return symbol(name) is not None


def symbol_in_module(name: str, start: str) -> Optional[str]:
    module = process.module_at(int(start, 16))
    for address in _all_named(name) if module else ():
        if process.module_at(address) == module:
            return hex(address)
    return None


def _all_named(name: str) -> Iterator[int]:
    for objfile in gdb.objfiles():
        described = objfile.lookup_global_symbol(name) or getattr(objfile, "lookup_static_symbol")(name)
        with suppress(gdb.error):
            address = described.value().address if described and not described.needs_frame else None
            if address is not None:
                yield int(address)
    yield from _in_symbol_tables(name)


def _may_be_thread_offset(address: int) -> bool:
    """Such an offset is counted from the start of its module. Asking gdb takes milliseconds in a large one."""
    module = process.module_at(address)
    if not module:
        return True
    bounds = [edge for name in (".tdata", ".tbss") for edge in module.sections.get(name, ())]
    return bool(bounds) and address - module.start <= max(bounds) - min(bounds)


def _search_symbol_tables(name: str) -> Optional[str]:
    return next(map(hex, _in_symbol_tables(name)), None)


def _in_symbol_tables(name: str) -> Iterator[int]:
    for kind in ("variables", "functions"):
        listing = safe_console.ask(f"info {kind} -q ^{_literal(name)}$")
        yield from (int(address, 16) for address in re.findall(r"^(0x[0-9a-f]+) ", listing, re.MULTILINE))


def _literal(name: str) -> str:
    return re.sub(r"([.*^$\[\\])", r"\\\1", name)


def symbol_at(address: str) -> Optional[SymbolOffset]:
    text = process.address_value(int(address, 16)).format_string(format="a", raw=True)
    found = re.match(_SYMBOL_AND_OFFSET, text)
    return {"name": found.group(1), "offset": int(found.group(2) or 0)} if found else None
