"""What the bridge must know of a processor to call a function, or to return from one, by hand."""
from __future__ import annotations

from typing import Dict, NamedTuple, Optional, Tuple

import gdb


class Convention(NamedTuple):
    # The general registers in the kernel's order. They go by gdb's names, but for `pc` and `sp`.
    general: Tuple[str, ...]
    aliases: Dict[str, str]
    arguments: Tuple[str, ...]
    result: str
    # The register that takes a call's return address; without one, that goes on the stack.
    link: Optional[str]
    # What a function expects at its start: the values of some registers, and in others the bits that are clear.
    set_at_entry: Dict[str, int]
    clear_at_entry: Dict[str, int]
    # The kernel's set of registers that holds the vectors whole, where the processor has wide ones.
    wide_vectors: int
    tgkill: int
    trap_instruction: bytes
    # The code of the SIGTRAP that this instruction raises, and how far after it the thread then stands.
    trap_code: int
    trap_advance: int


_X86_64 = Convention(
    general=tuple(
        "r15 r14 r13 r12 rbp rbx r11 r10 r9 r8 rax rcx rdx rsi rdi orig_rax pc cs eflags sp ss "
        "fs_base gs_base ds es fs gs".split()
    ),
    aliases={"rip": "pc", "rsp": "sp"},
    arguments=("rdi", "rsi", "rdx", "rcx", "r8", "r9"),
    result="rax",
    link=None,
    # Without a system call's number, the kernel does not go back to repeat one that was interrupted.
    set_at_entry={"rax": 0, "orig_rax": -1},
    # The direction flag.
    clear_at_entry={"eflags": 0x400},
    wide_vectors=0x202,
    tgkill=234,
    trap_instruction=bytes.fromhex("cc"),
    trap_code=0x80,
    trap_advance=1,
)

# Here the kernel has wound an interrupted system call back before the stop, and leaves alone a thread whose pc moves.
_AARCH64 = Convention(
    general=(*(f"x{number}" for number in range(31)), "sp", "pc", "cpsr"),
    aliases={"fp": "x29", "lr": "x30"},
    arguments=tuple(f"x{number}" for number in range(8)),
    result="x0",
    link="x30",
    set_at_entry={},
    # The kind of branch that was just taken, which a function's first instruction may be checked against.
    clear_at_entry={"cpsr": 0xC00},
    wide_vectors=0x405,
    tgkill=131,
    trap_instruction=bytes.fromhex("000020d4"),
    trap_code=1,
    trap_advance=0,
)

BY_PROCESSOR = {"i386:x86-64": _X86_64, "i386:x86-64:intel": _X86_64, "aarch64": _AARCH64}


def of(inferior: gdb.Inferior) -> Convention:
    return BY_PROCESSOR[inferior.architecture().name()]
