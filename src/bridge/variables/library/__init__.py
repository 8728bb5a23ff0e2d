"""
Reads the strings, containers and smart pointers of libstdc++, libc++, Rust and Go from memory. Unlike their own
pretty-printers, it needs no file from a toolchain, checks what it reads, and does no work that grows with the value.
A type or a layout that it does not know is left to those printers. Beyond the value itself, a reader for C++
must read through layout.py, so that a row is written anew when that memory changes.
"""
import re
from functools import lru_cache
from typing import Optional

import gdb

from . import cpp, go, libcxx, libstdcxx, rust
from .layout import OPTIMISED_OUT, Damaged, UnknownLayout
from .views import Reader, View

_CPP_TEMPLATE = re.compile(r"(?:std|__gnu_cxx)::(?:(__\w+)::)?(\w+)<")
_LIBRARIES = {
    **dict.fromkeys((None, "__cxx11", "__detail", "__debug", "__cxx1998"), libstdcxx.READERS),
    **dict.fromkeys(("__1", "__2", "__ndk1", "__Cr"), libcxx.READERS),
}


@lru_cache(maxsize=4096)
def _reader_of(name: str) -> Optional[Reader]:
    template = _CPP_TEMPLATE.match(name)
    readers = _LIBRARIES.get(template[1]) if template else None
    if template and readers:
        return readers.get(template[2]) or cpp.READERS.get(template[2])
    return rust.reader_of(name)


def _reader_for(kind: gdb.Type) -> Optional[Reader]:
    plain = kind.strip_typedefs()
    return (_reader_of(plain.tag) if plain.tag else None) or go.reader_of(plain)


def knows(kind: gdb.Type) -> bool:
    return _reader_for(kind) is not None


def read(value: gdb.Value) -> Optional[View]:
    """For a value that is no reference."""
    reader = _reader_for(value.type)
    try:
        return reader(value) if reader else None
    except Damaged as damage:
        return damage
    except gdb.MemoryError:
        raise
    # gdb raises RuntimeError, which gdb.error is too, for a member or a template argument that is not there.
    except (UnknownLayout, RuntimeError) as error:
        return Damaged(OPTIMISED_OUT) if OPTIMISED_OUT in str(error) else None
