"""Tells whether gdb can be left to decide a condition. It is faster at that, and a server can do it for gdb."""
import re
from typing import List, Optional, Set

import gdb

from ..variables import library
from ..variables.children import RECORDS
from ..variables.shapes import REFERENCES

_INDIRECT = (gdb.TYPE_CODE_PTR, gdb.TYPE_CODE_ARRAY, *REFERENCES)
# What only we evaluate, whatever the types: a comparison with a text, or a word that gdb does not know.
_OURS = re.compile(r'[=!<>]=?\s*\w*"|"\s*[=!<>]|\b(?:None|Some|Ok|Err|nullopt|nullptr)\b')
# What may need us, for lack of the types.
_SUSPECT = re.compile(r"[\[!]|->|\.\w+\s*\(|^\s*\*")


def _reaches_library(kind: gdb.Type, names: Set[str], seen: Set[str]) -> bool:
    """Through pointers, base classes and the members that have one of these names."""
    plain = kind.strip_typedefs()
    if library.knows(plain) or (plain.tag or "").startswith("std::"):
        return True
    if plain.code in _INDIRECT:
        return _reaches_library(plain.target(), names, seen)
    if plain.code not in RECORDS or (plain.tag or "") in seen:
        return False
    seen.update(filter(None, [plain.tag]))
    fields = (field for field in plain.fields() if field.is_base_class or not field.name or field.name in names)
    return any(_reaches_library(field.type, names, seen) for field in fields)


def _is_plain_at(address: int, names: Set[str]) -> bool:
    block: Optional[gdb.Block] = gdb.block_for_pc(address)
    source = gdb.find_pc_line(address).symtab
    is_rust = source is not None and source.filename.endswith(".rs")
    for name in names if block else ():
        # gdb looks for members of `this` only if the selected frame's language has them.
        symbol = gdb.lookup_symbol(name, block)[0] or gdb.lookup_symbol("this", block)[0]
        kind = symbol.type if symbol else None
        if kind is None:
            continue
        is_rust_object = is_rust and kind.code in (*RECORDS, *_INDIRECT)
        if is_rust_object or _reaches_library(kind, names, set()):
            return False
    return True


def is_for_gdb(condition: str, addresses: List[str]) -> bool:
    """`addresses` are the breakpoint's places, of which there are none while its library is not loaded."""
    if _OURS.search(condition):
        return False
    if not addresses:
        return not _SUSPECT.search(condition.replace("!=", ""))
    names = set(re.findall(r"[A-Za-z_]\w*(?:::\w+)*", condition))
    return all(_is_plain_at(int(address, 16), names) for address in addresses)
