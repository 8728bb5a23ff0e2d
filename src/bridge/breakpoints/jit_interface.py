"""Watches GDB's JIT interface, through which a program announces the code that it generates."""
from __future__ import annotations

import base64
import re
import struct
from contextlib import suppress
from typing import TYPE_CHECKING, Callable, Dict, List, Optional, Sequence, Tuple

import gdb

from ..program import process, symbols
from ..session import inferiors
from ..workarounds import pinned_breakpoints, safe_console

if TYPE_CHECKING:
    from ..protocol import Registration, RegistrationSymfile

_FUNCTION = "__jit_debug_register_code"
_DESCRIPTOR = "__jit_debug_descriptor"
_REGISTER, _UNREGISTER = 1, 2
# An entry up to this size goes along with the news of it, which saves the host a question.
_MAX_SENT = 64 * 1024

# Kept for each process until its own files change: a search that covers several crashes gdb inside an unwinder.
_found: Dict[gdb.Progspace, Tuple[Sequence[gdb.Objfile], Dict[int, int]]] = {}


def _descriptor_in(path: str) -> Optional[int]:
    first = symbols.symbol(_DESCRIPTOR)
    if first and process.module_path(int(first, 16)) == path:
        return int(first, 16)
    # Several JITs in one process each have their own, and only this listing tells them apart.
    quoted = re.sub(r"""([\\\s'"])""", r"\\\1", path)
    listing = safe_console.ask(f"maintenance print msymbols -objfile {quoted}")
    found = re.search(rf"(0x[0-9a-f]+) {_DESCRIPTOR}\b", listing)
    return int(found.group(1), 16) if found else None


def _is_here(site: Optional[int]) -> bool:
    """gdb's search covers every process."""
    if not site or len(gdb.progspaces()) == 1:
        return bool(site)
    found = symbols.symbol_at(hex(site))
    return found is not None and _FUNCTION in found["name"]


def _find_sites() -> Dict[int, int]:
    """For each copy of the function, the descriptor that goes with it."""
    try:
        _, places = getattr(gdb, "decode_line")(_FUNCTION)
    except gdb.error:
        return {}
    paths = {int(place.pc): process.module_path(int(place.pc)) for place in places or () if _is_here(place.pc)}
    descriptors = {site: _descriptor_in(path) for site, path in paths.items() if path}
    return {site: descriptor for site, descriptor in descriptors.items() if descriptor}


def _sites() -> Dict[int, int]:
    space = inferiors.current_space()
    files = space.objfiles()
    if space not in _found or _found[space][0] != files:
        _found[space] = files, _find_sites()
    return _found[space][1]


def descriptors() -> List[str]:
    return [hex(descriptor) for descriptor in _sites().values()]


class _Site(pinned_breakpoints.Pinned):
    """
    It shares its address with gdb's own breakpoint there, so the program stops no more often.

    Its listener plants and deletes traps inside `Breakpoint.stop`, which gdb's manual forbids; a real stop would cancel
    a step. It holds because gdb lists the breakpoints that were hit before it asks any, and then walks only that list
    (`bpstat_stop_status`). Those are all at this address, in native code, so no trap is among them.
    """

    def __init__(self, address: int, descriptor: int, listener: Callable[[Registration], None]) -> None:
        super().__init__(address, self._tell)
        self._descriptor = descriptor
        self._listener = listener
        order = "<" if process.byte_order() == "little" else ">"
        pointer = "Q" if inferiors.pointer_size() == 8 else "I"
        self._head = struct.Struct(f"{order}II{pointer}")
        # The entry ends in a 64-bit size, which every 32-bit processor but i386 aligns to 8 bytes.
        padding = "4x" if pointer == "I" and process.unsigned_type(64).alignof == 8 else ""
        self._entry = struct.Struct(f"{order}3{pointer}{padding}Q")

    def _tell(self) -> bool:
        with suppress(gdb.error):
            registration = self._read()
            if registration:
                self._listener(registration)
        return False

    def _read(self) -> Optional[Registration]:
        read = gdb.selected_inferior().read_memory
        _, action, entry = self._head.unpack(read(self._descriptor, self._head.size))
        if action != _REGISTER:
            return {"entry": hex(entry)} if action == _UNREGISTER else None
        _, _, address, size = self._entry.unpack(read(entry, self._entry.size))
        symfile: RegistrationSymfile = {"address": hex(address), "size": size}
        if 0 < size <= _MAX_SENT:
            with suppress(gdb.error):
                symfile["base64"] = base64.b64encode(read(address, size)).decode()
        return {"entry": hex(entry), "symfile": symfile}


class Registrations:
    """Tells a listener of each call of the interface, before the program goes on."""

    def __init__(self, listener: Callable[[Registration], None]) -> None:
        self._listener = listener
        self._by_space: Dict[gdb.Progspace, Dict[int, _Site]] = {}
        # A static program on a remote target loads no file, so its first stop is the first news of its process.
        getattr(gdb, "events").stop.connect(lambda _event: self.watch())

    def watch(self) -> None:
        """Follows the files that are loaded now."""
        watched = self._by_space.setdefault(inferiors.current_space(), {})
        sites = _sites() if inferiors.is_live() else {}
        for address in [address for address in watched if address not in sites]:
            watched.pop(address).delete()
        for address, descriptor in sites.items():
            # A program's addresses are not final until its first library is loaded.
            if address not in watched and process.is_readable(address):
                watched[address] = _Site(address, descriptor, self._listener)
