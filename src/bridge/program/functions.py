"""What the debug information says of the code at an address, whether or not a frame is running it."""
from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any, Dict, List, Optional, Tuple

import gdb

from ..workarounds import safe_console
from . import symbols

if TYPE_CHECKING:
    from ..protocol import DeclarationFacts, FunctionFacts, SourceLine

# The whole of a location, as `info scope` prints it. One that changes with the pc has ranges, and does not match.
_BEHIND_SLOT = re.compile(
    r"(\S+) is [a-zA-Z .:]+\s+0: DW_OP_fbreg -?\d+\s+\d+: DW_OP_deref\s+(?:\d+: DW_OP_plus_uconst (\d+)\s+)?, length"
)
_QUALIFIERS = re.compile(r"(?: const| volatile| &&?)+$")


def source_at(address: str) -> Optional[SourceLine]:
    position = gdb.find_pc_line(int(address, 16))
    return {"path": position.symtab.fullname(), "line": position.line} if position.symtab and position.line else None


def scope_at(address: int) -> Tuple[Optional[gdb.Block], Dict[str, gdb.Symbol]]:
    """The block of the function, and its variables from the innermost on. Those of inlined calls are left out."""
    try:
        block: Any = gdb.block_for_pc(address)
    except RuntimeError:
        return None, {}
    functions: List[Tuple[gdb.Block, Dict[str, gdb.Symbol]]] = []
    declared: Dict[str, gdb.Symbol] = {}
    while block and block.superblock and not block.is_static:
        for symbol in filter(symbols.is_variable, block):
            declared.setdefault(symbol.name, symbol)
        if block.function:
            functions.append((block, declared))
            declared = {}
        block = block.superblock
    # An inlined call lies in its caller's block, but so does a lambda, whose code is elsewhere.
    around = [found for found in reversed(functions) if found[0].start <= address < found[0].end]
    location = symbols.symbol_at(hex(address)) if len(around) > 1 else None
    entered = [found for found in around if location and _entry_of(found[0]) == address - location["offset"]]
    return (entered or around)[0] if around else (None, {})


def _entry_of(function: Any) -> int:
    return int(function.function.value().address)


def function_at(address: str) -> Optional[FunctionFacts]:
    block, declared = scope_at(int(address, 16))
    if block is None or block.function is None:
        return None
    offsets = _offsets_at(int(address, 16))

    def declare(symbol: gdb.Symbol) -> DeclarationFacts:
        facts: DeclarationFacts = {"name": symbol.name, "type": str(symbol.type), "line": symbol.line}
        offset = offsets.get(symbol.name)
        if offset is not None:
            facts["offset"] = offset
        return facts

    return {
        "name": _without_parameters(block.function.print_name),
        "start": hex(_entry_of(block)),
        "end": hex(block.end),
        "variables": [declare(symbol) for symbol in declared.values()],
    }


def _offsets_at(address: int) -> Dict[str, Optional[int]]:
    """gdb's Python tells where a variable is only in a frame."""
    offsets: Dict[str, Optional[int]] = {}
    for entry in safe_console.ask(f"info scope *{hex(address)}").split("\nSymbol ")[1:]:
        found = _BEHIND_SLOT.match(entry)
        offsets.setdefault(entry.partition(" ")[0], int(found[2] or 0) if found else None)
    return offsets


def _without_parameters(name: str) -> str:
    """gdb's own way fails on the names that g++ gives to coroutines."""
    plain, depth = _QUALIFIERS.sub("", name), 0
    if not plain.endswith(")"):
        return name
    for index in reversed(range(len(plain))):
        depth += {")": 1, "(": -1}.get(plain[index], 0)
        if depth == 0:
            return name if plain[:index].endswith("operator") else plain[:index]
    return name
