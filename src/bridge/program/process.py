"""The process: its memory, threads, loaded files and mappings."""
from __future__ import annotations

import base64
import bisect
import re
from contextlib import suppress
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Dict, List, Literal, NamedTuple, Optional, Tuple

import gdb

from ..session import inferiors, settings, state
from ..workarounds import lower_stacks, safe_console

if TYPE_CHECKING:
    from ..protocol import MappingDescription, ModuleDescription, NamedThread, ProcessDescription, Thread

_OBJECT_FILE = re.compile(r"^(?:Exec|Object) file:\s+`(.*)',\s+file type", re.MULTILINE)
_SECTION = re.compile(r"(0x[0-9a-f]+)->(0x[0-9a-f]+) at \w+: (\S+) ALLOC")
_DEBUG_FRAME = re.compile(r"(0x[0-9a-f]+)->(0x[0-9a-f]+) at \w+: \.z?debug_frame ")
_MAPPING = re.compile(r"^ *(0x\w+) +(0x\w+) +0x\w+ +(0x\w+) *(?:([r-][w-][x-][ps])(?: +|$))?(.*)$", re.MULTILINE)


class Module(NamedTuple):
    start: int
    end: int
    path: str
    # Those that are in memory, by name.
    sections: Dict[str, Tuple[int, int]]
    # Of the unwind tables that are not in memory, but in its debug information.
    debug_frame_size: int
    # Whole pages between its sections. The kernel may map anything there, and on AArch64 often does.
    gaps: List[Tuple[int, int]]


class _Segment(NamedTuple):
    start: int
    end: int
    module: Module


_PAGE = 4096
_segments: state.Cache[List[_Segment]] = state.Cache(lambda: state.modules)
_modules: state.Cache[List[Module]] = state.Cache(lambda: state.modules)
_bare_metal: state.Cache[bool] = state.Cache(lambda: state.process)
_big_endian: state.Cache[bool] = state.Cache(lambda: state.process)


def unsigned_type(bits: int) -> gdb.Type:
    """Unlike a look-up by name, this works whatever the current frame's language is."""
    found: gdb.Type = getattr(gdb.selected_inferior().architecture(), "integer_type")(bits, False)
    return found


def address_value(address: int) -> gdb.Value:
    return gdb.Value(address).cast(unsigned_type(64))


def value_at(address: int, kind: gdb.Type) -> gdb.Value:
    return address_value(address).cast(kind.pointer()).dereference()


def pointer_to(value: gdb.Value) -> Optional[gdb.Value]:
    """None if it is not in memory. Asked for the address of such an array, gdb would call malloc and copy it there."""
    kind = value.type.strip_typedefs()
    if value.is_lazy or kind.code not in (gdb.TYPE_CODE_ARRAY, gdb.TYPE_CODE_STRING):
        return value.address
    # Its first element tells, without a change of a setting that the adapter would hear of.
    with suppress(gdb.error):
        return None if pointer_to(value[kind.range()[0]]) is None else value.address
    with settings.temporarily("may-call-functions", False):
        return value.address


def reread(value: gdb.Value) -> gdb.Value:
    """gdb keeps what it has read of a value, whatever is written there later."""
    pointer = pointer_to(value)
    return value if pointer is None else pointer.dereference()


def byte_order() -> Literal["little", "big"]:
    return "big" if _big_endian.get(None, lambda: "big endian" in safe_console.ask("show endian")) else "little"


def is_bare_metal() -> bool:
    """
    Whether an address may be a device's register, which a read can change. We assume so of every remote target that
    shows no auxiliary vector, which a kernel gives each process. gdb's `osabi` proves nothing: it defaults to Linux.
    """
    inferior = gdb.selected_inferior()
    connection = getattr(inferior, "connection")
    if connection is None or connection.type in ("native", "core"):
        return False
    return _bare_metal.get((connection.num, inferior.pid), lambda: "AT_" not in safe_console.ask("info auxv"))


def describe_process() -> ProcessDescription:
    inferior = gdb.selected_inferior()
    return {
        "architecture": inferior.architecture().name(),
        "pointerSize": inferiors.pointer_size(),
        "littleEndian": byte_order() == "little",
        "bareMetal": is_bare_metal(),
        "pid": inferior.pid,
    }


def os_id(thread: gdb.InferiorThread) -> int:
    _, kernel_id, other_id = thread.ptid
    return kernel_id or other_id


def describe_thread(thread: Optional[gdb.InferiorThread] = None) -> Thread:
    thread = thread or gdb.selected_thread()
    described: Thread = {"id": thread.global_num, "osId": os_id(thread)}
    # gdb reads it from /proc each time.
    name = thread.name
    if name is not None:
        described["name"] = name
    return described


def threads() -> Optional[List[NamedThread]]:
    """Unlike MI's list, this reads no thread's frame."""
    found = [one for inferior in gdb.inferiors() for one in inferior.threads()]
    named: List[NamedThread] = [{"id": one.global_num, "osId": one.ptid[1], "name": one.name or ""} for one in found]
    return sorted(named, key=itemgetter("id")) if all(one["name"] and one["osId"] for one in named) else None


def read_memory(address: str, length: int) -> str:
    return base64.b64encode(gdb.selected_inferior().read_memory(int(address, 16), length)).decode()


def disassemble(address: str, count: int) -> List[Tuple[int, int, str]]:
    start = int(address, 16)
    architecture = gdb.selected_inferior().architecture()
    # One unreadable byte fails the whole request.
    while count > 0:
        try:
            found: List[Dict[str, Any]] = getattr(architecture, "disassemble")(start, count=count)
            return [(one["addr"] - start, one["length"], one["asm"]) for one in found]
        except gdb.error:
            count //= 2
    return []


def is_readable(address: int) -> bool:
    """On bare metal, where trying could change a device, any address but 0 counts as readable."""
    if is_bare_metal():
        return address != 0
    try:
        gdb.selected_inferior().read_memory(address, 1)
    except gdb.error:
        return False
    return True


def _gaps_between(sections: List[Tuple[int, int]]) -> List[Tuple[int, int]]:
    gaps: List[Tuple[int, int]] = []
    reached: Optional[int] = None
    for start, end in sorted(sections):
        if reached is not None and reached < start & -_PAGE:
            gaps.append((reached, start & -_PAGE))
        reached = max(reached or 0, (end + _PAGE - 1) & -_PAGE)
    return gaps


def _read_modules() -> List[Module]:
    owners = {objfile.filename: objfile.owner.filename for objfile in gdb.objfiles() if objfile.owner}
    # A core file's segments are listed last, and belong to no module.
    listed = safe_console.ask("maintenance info sections -all-objects")
    _, *parts = _OBJECT_FILE.split(listed.partition("\nCore file:")[0])
    listings = list(zip(parts[::2], parts[1::2]))
    debug_frames = {
        owners.get(path, path): int(end, 16) - int(start, 16)
        for path, listing in listings
        for start, end in _DEBUG_FRAME.findall(listing)
    }
    found = []
    for path, listing in listings:
        sections = [(name, (int(start, 16), int(end, 16))) for start, end, name in _SECTION.findall(listing)]
        addresses = [address for _, bounds in sections for address in bounds]
        if addresses and path not in owners and not lower_stacks.is_own_file(path):
            frame_size, gaps = debug_frames.get(path, 0), _gaps_between([bounds for _, bounds in sections])
            found.append(Module(min(addresses), max(addresses), path, dict(sections), frame_size, gaps))
    return sorted(found, key=itemgetter(0, 1, 2))


def loaded_modules() -> List[Module]:
    return _modules.get(gdb.selected_inferior().num, _read_modules)


def modules() -> List[ModuleDescription]:
    return [
        {
            "path": one.path,
            "start": hex(one.start),
            "end": hex(one.end),
            "gaps": [{"start": hex(start), "end": hex(end)} for start, end in one.gaps],
        }
        for one in loaded_modules()
    ]


def _read_segments() -> List[_Segment]:
    found = []
    for module in loaded_modules():
        edges = [module.start, *(edge for gap in module.gaps for edge in gap), module.end]
        found += [_Segment(start, end, module) for start, end in zip(edges[::2], edges[1::2])]
    return sorted(found, key=itemgetter(0, 1))


def sections(name: str) -> List[ModuleDescription]:
    found = ((one.path, one.sections[name]) for one in loaded_modules() if name in one.sections)
    return [{"path": path, "start": hex(start), "end": hex(end), "gaps": []} for path, (start, end) in found]


def module_at(address: int) -> Optional[Module]:
    segments = _segments.get(gdb.selected_inferior().num, _read_segments)
    index = bisect.bisect_left(segments, (address + 1,)) - 1
    return segments[index].module if index >= 0 and address < segments[index].end else None


def module_path(address: int) -> Optional[str]:
    module = module_at(address)
    return module.path if module else None


def module_of_frame(pc: int, level: int) -> Optional[str]:
    # A return address can lie just past the last byte of its module.
    return module_path(pc) or (module_path(pc - 1) if level else None)


def mappings() -> List[MappingDescription]:
    found = []
    for start, end, offset, permissions, path in _MAPPING.findall(safe_console.ask("info proc mappings")):
        mapping: MappingDescription = {"start": start, "end": end, "offset": offset}
        if permissions:
            mapping["permissions"] = permissions
        if path.strip():
            mapping["path"] = path.strip()
        found.append(mapping)
    return found


def may_have_generated_code() -> bool:
    executable = (one for one in mappings() if "x" in one.get("permissions", "x"))
    unnamed = (one for one in executable if one.get("path") not in ("[vdso]", "[vsyscall]"))
    return any(module_path((int(one["start"], 16) + int(one["end"], 16)) // 2) is None for one in unnamed)


def is_data(address: int) -> bool:
    """Whether memory is known not to be executable; core files and some servers do not say."""
    around = (one for one in mappings() if int(one["start"], 16) <= address < int(one["end"], 16))
    return any("x" not in one.get("permissions", "x") for one in around)
