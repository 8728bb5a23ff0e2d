"""
Unwinds the code that binds a function at its first call on AArch64. The head of the PLT pushes 16 bytes, and jumps to
glibc's `_dl_runtime_resolve`. gdb's rule for a PLT leaves those out, and so does glibc's unwind table, so the caller's
stack pointer would be too low. The loader is stripped, so both are recognised by their instructions.
"""
from __future__ import annotations

import struct
from contextlib import suppress
from typing import List, NamedTuple, Optional, Tuple

import gdb

from ..program import process, unwind_tables
from ..session import state
from ..workarounds import safe_console, shifting_registers

# The bits of an instruction that count, and their value.
_Pattern = Tuple[int, int]


class _Run(NamedTuple):
    """Instructions, each with how far the stack pointer lies below the caller's when it is about to run."""

    steps: List[Tuple[_Pattern, int]]
    has_table: bool


class Place(NamedTuple):
    start: int
    depth: int


def _exactly(words: str, depth: int) -> List[Tuple[_Pattern, int]]:
    return [((0xFFFFFFFF, int(word, 16)), depth) for word in words.split()]


_PUSHED, _FRAME = 16, 208
_CALL = (0xFC000000, 0x94000000)
_PLT_HEAD = _Run([
    *_exactly("a9bf7bf0", 0),  # stp x16, x30, [sp, #-16]!
    ((0x9F00001F, 0x90000010), _PUSHED),  # adrp x16, the GOT
    ((0xFFC003FF, 0xF9400211), _PUSHED),  # ldr x17, [x16, the resolver]
    ((0xFFC003FF, 0x91000210), _PUSHED),  # add x16, x16, the same
    *_exactly("d61f0220", _PUSHED),  # br x17
], False)
_RESOLVER = _Run([
    ((0xFFFFFBBF, 0xD503201F), _PUSHED),  # nop, or bti c
    *_exactly("a9b327e8", _PUSHED),  # stp x8, x9, [sp, #-208]!
    # Saves the arguments, and works out which function is meant.
    *_exactly("a9011fe6 a90217e4 a9030fe2 a90407e0 ad0287e0 ad038fe2 ad0497e4 ad059fe6", _PUSHED + _FRAME),
    *_exactly("f85f8200 f9406be1 cb100021 8b010421 d37df021 d1030021 d343fc21", _PUSHED + _FRAME),
    (_CALL, _PUSHED + _FRAME),  # bl _dl_fixup
    # Keeps the result, and restores the arguments.
    *_exactly("aa0003f0 ad4287e0 ad438fe2 ad4497e4 ad459fe6", _PUSHED + _FRAME),
    *_exactly("a94407e0 a9430fe2 a94217e4 a9411fe6 a8cd27e8", _PUSHED + _FRAME),
    *_exactly("a8c17bf1", _PUSHED),  # ldp x17, x30, [sp], #16
    *_exactly("d61f0200", 0),  # br x16
], True)
# `DW_CFA_def_cfa_offset 224`, which a table that counts the 16 bytes has.
_RIGHT_RULE = bytes.fromhex("0ee001")
# The callee-saved registers, with and without SVE.
_KEPT = (*(f"x{index}" for index in range(19, 30)), *(f"{kind}{index}" for kind in "vz" for index in range(8, 16)))

# Stays false for other processors, whose frames then cost nothing.
is_needed = False
_places: state.Cache[Optional[Place]] = state.Cache(lambda: state.modules)


def notice_processor() -> None:
    global is_needed
    is_needed = is_needed or gdb.selected_inferior().architecture().name() == "aarch64"


def place_of(frame: gdb.PendingFrame, pc: int) -> Optional[Place]:
    """None wherever gdb is right by itself."""
    return _places.get(pc, lambda: _find(frame, pc))


def saved_registers(frame: gdb.PendingFrame, place: Place, sp: int) -> List[Tuple[str, gdb.Value]]:
    """Those of the caller, whose stack pointer is `sp`."""
    link = process.value_at(sp - 8, process.unsigned_type(64)) if place.depth else frame.read_register("x30")
    numbers = {"pc": int(link), "x30": int(link), "sp": sp}
    saved = [(name, process.address_value(value)) for name, value in numbers.items()]
    for name in _KEPT:
        with suppress(ValueError, gdb.error):
            value = frame.read_register(name)
            if not value.is_optimized_out:
                saved.append((name, value))
    return saved + shifting_registers.needed_everywhere(frame)


def _words(address: int, count: int) -> Tuple[int, ...]:
    with suppress(gdb.error, OverflowError):
        return struct.unpack(f"<{count}I", gdb.selected_inferior().read_memory(address, 4 * count))
    return (0,) * count


def _matches(word: int, pattern: _Pattern) -> bool:
    return word & pattern[0] == pattern[1]


def _find(frame: gdb.PendingFrame, pc: int) -> Optional[Place]:
    if frame.architecture().name() != "aarch64":
        return None
    (word,) = _words(pc, 1)
    for run in (_PLT_HEAD, _RESOLVER):
        for index, (pattern, depth) in enumerate(run.steps):
            start = pc - 4 * index
            if not _matches(word, pattern) or not _is_at(run, start):
                continue
            # After a call that never returns, the address belongs to the function before.
            if index == 0 and (depth == 0 or _matches(_words(pc - 4, 1)[0], _CALL)):
                return None
            return None if run.has_table and _has_right_table(start, frame.level()) else Place(start, depth)
    return None


def _is_at(run: _Run, start: int) -> bool:
    return all(_matches(word, pattern) for word, (pattern, _) in zip(_words(start, len(run.steps)), run.steps))


def _has_right_table(start: int, level: int) -> bool:
    with suppress(RuntimeError), safe_console.unwinding(level):
        return _RIGHT_RULE in unwind_tables.rules_of(start)
    return False
