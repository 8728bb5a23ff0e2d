"""The variables that a frame can see, and the language that it reads expressions in."""
import itertools
import re
from operator import attrgetter
from typing import Any, Iterator, List

import gdb

from ..program.symbols import is_variable
from ..workarounds import safe_console


def blocks_in_scope(frame: gdb.Frame) -> List[List[gdb.Symbol]]:
    """The arguments and locals of each block, innermost first."""
    try:
        block: Any = frame.block()
    except RuntimeError:
        return []
    blocks = []
    while block and not block.is_static:
        symbols = list(filter(is_variable, block))
        # gdb keeps the order only in a function's own block.
        blocks.append(symbols if block.function else sorted(symbols, key=attrgetter("line")))
        block = None if block.function else block.superblock
    return _without_twins(blocks)


def _without_twins(blocks: List[List[gdb.Symbol]]) -> List[List[gdb.Symbol]]:
    """In a C++ constructor gdb also lists the locals of the abstract function that it is a copy of, without values."""
    def is_absent(symbol: gdb.Symbol) -> bool:
        return symbol.addr_class == gdb.SYMBOL_LOC_OPTIMIZED_OUT

    if not any(is_absent(symbol) for block in blocks for symbol in block):
        return blocks
    present = {(one.name, one.line) for block in blocks for one in block if not is_absent(one)}
    return [[one for one in block if not (is_absent(one) and (one.name, one.line) in present)] for block in blocks]


def symbols_in_scope(frame: gdb.Frame) -> Iterator[gdb.Symbol]:
    return itertools.chain.from_iterable(blocks_in_scope(frame))


def current_language() -> str:
    if hasattr(gdb, "current_language"):
        return str(getattr(gdb, "current_language")())
    found = re.search(r'([\w+-]+)"', safe_console.ask("show language"))
    return found[1] if found else "c"
