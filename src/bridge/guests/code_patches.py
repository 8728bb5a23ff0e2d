"""Changes single instructions all over the code of a process on this machine, in few and large writes."""
from __future__ import annotations

import os
from contextlib import ExitStack, suppress
from typing import Dict, Iterable, Iterator, List, Optional

import gdb

from ..session import state

# Places that are further apart than this many bytes are written separately.
_WIDEST_GAP = 16 * 1024
# From this many places on, the kernel is asked directly, which is ten times as fast as asking gdb.
_MANY = 500


def _runs(addresses: Iterable[int]) -> Iterator[List[int]]:
    run: List[int] = []
    for address in sorted(addresses):
        if run and address - run[-1] > _WIDEST_GAP:
            yield run
            run = []
        run.append(address)
    if run:
        yield run


def _open_memory(inferior: gdb.Inferior, undo: ExitStack) -> Optional[int]:
    """None while gdb's breakpoints are in the code, since gdb then has to know what lies under them."""
    if state.running or gdb.parameter("breakpoint always-inserted"):
        return None
    try:
        memory = os.open(f"/proc/{inferior.pid}/mem", os.O_RDWR)
    except OSError:
        return None
    undo.callback(os.close, memory)
    undo.callback(gdb.execute, "maintenance flush dcache", to_string=True)
    undo.callback(state.forget_memory)
    return memory


def patch_code(inferior: gdb.Inferior, bytes_at: Dict[int, bytes]) -> Dict[int, bytes]:
    """Gives the bytes that were there. It leaves out what cannot be written, as after a library was unloaded."""
    before: Dict[int, bytes] = {}
    with ExitStack() as undo:
        memory = _open_memory(inferior, undo) if len(bytes_at) >= _MANY else None
        for run in _runs(bytes_at):
            start, length = run[0], run[-1] + len(bytes_at[run[-1]]) - run[0]
            with suppress(gdb.error, OSError):
                old = bytes(inferior.read_memory(start, length)) if memory is None else os.pread(memory, length, start)
                if len(old) < length:
                    continue
                code = bytearray(old)
                places = {at: slice(at - start, at - start + len(bytes_at[at])) for at in run}
                for address, place in places.items():
                    code[place] = bytes_at[address]
                if memory is None:
                    inferior.write_memory(start, bytes(code))
                else:
                    os.pwrite(memory, code, start)
                before.update({address: old[place] for address, place in places.items()})
    return before
