"""
Tells the user's own native code from libraries, runtimes and bindings. The rules come from the adapter's
stepping/code-rules.ts.
"""
from __future__ import annotations

import linecache
import os
import re
from typing import TYPE_CHECKING, Iterator, List, Optional

import gdb

from ..program import process
from ..session import state

if TYPE_CHECKING:
    from ..protocol import CodeRule, CodeRules

# What follows the runtime's name in `python3.13t`, `libluajit-5.1.so.2` and `nodejs`, but not in `python_example.so`.
_VERSION = re.compile(r"js|(-?\d[a-z\d.-]*|\.so[\d.]*)?")

_rules: CodeRules = {"mine": [], "notMine": []}
_verdicts: state.Cache[bool] = state.Cache(lambda: state.commands)


def set_rules(rules: CodeRules) -> None:
    global _rules
    _rules = rules
    _verdicts.current().clear()


def is_runtime_file(path: str, beginnings: List[str]) -> bool:
    name = os.path.basename(path)
    return any(name.startswith(start) and _VERSION.fullmatch(name, len(start)) for start in beginnings)


def _is_users(symtab: Optional[gdb.Symtab], function: Optional[gdb.Symbol], address: int) -> bool:
    if symtab is None:
        return False
    path, name, module = symtab.fullname(), function.name if function else "", process.module_path(address) or ""
    facts = {"file": os.path.normpath(path), "function": name, "module": module}

    def fact(key: str) -> str:
        if key != "text":
            return facts[key]
        return linecache.getline(function.symtab.fullname(), function.line) if function else ""

    def matches(rule: CodeRule) -> bool:
        return all(re.search(str(pattern), fact(key)) for key, pattern in rule.items())

    def judge() -> bool:
        is_allowed = any(map(matches, _rules["mine"])) or not any(map(matches, _rules["notMine"]))
        return is_allowed and os.path.isfile(path)

    return _verdicts.get((path, name, module), judge)


def is_users_frame(frame: gdb.Frame) -> bool:
    return _is_users(frame.find_sal().symtab, frame.function(), int(frame.pc()))


def users_source(frame: gdb.Frame) -> Optional[gdb.Symtab]:
    """The file of a frame's line if that is the user's, or else that of its function if that is."""
    function = frame.function()
    sources = frame.find_sal().symtab, function.symtab if function else None
    return next((source for source in sources if _is_users(source, function, int(frame.pc()))), None)


def functions_at(address: int) -> List[gdb.Block]:
    """From the innermost inlined call to the function that was compiled there."""
    block, found = gdb.block_for_pc(address), []
    while block:
        if block.function:
            found.append(block)
        block = block.superblock
    return found


def _is_users_line(address: int) -> bool:
    functions = functions_at(address)
    return _is_users(gdb.find_pc_line(address).symtab, functions[0].function if functions else None, address)


def is_users_entry(address: int) -> bool:
    """Whether the line at an address is the user's, or else the function that starts there."""
    outer = functions_at(address)[-1:]
    functions = [block.function for block in outer if block.function and int(block.function.value().address) == address]
    return _is_users_line(address) or any(_is_users(function.symtab, function, address) for function in functions)


def users_lines_around(address: int, source: Optional[gdb.Symtab]) -> Iterator[gdb.LineTableEntry]:
    """The user's lines of one file, in the function that was compiled at an address."""
    for function in functions_at(address)[-1:] if source else ():
        start, end = function.start, function.end
        for entry in lines_of(source):
            # A function that has a cold part spans the others between.
            is_inside = start <= entry.pc < end and [one.start for one in functions_at(entry.pc)[-1:]] == [start]
            if is_inside and entry.line and _is_users_line(entry.pc):
                yield entry


def lines_of(source: Optional[gdb.Symtab]) -> List[gdb.LineTableEntry]:
    try:
        table = source.linetable() if source else None
        if table is None:
            return []
        # A header that holds no code has no table. Asking for a line then fails, whereas iterating crashes gdb.
        table.has_line(1)
        return list(table)
    except RuntimeError:
        return []
