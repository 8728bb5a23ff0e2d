"""Tells the user's own native code from the runtime, the system and the bindings that lie between a script and it."""
from __future__ import annotations

import os
import re
from typing import Optional

import gdb

from ..session import state

_LIBRARY_SOURCE = re.compile(
    r"^/usr/(local/)?(include|lib)/|/(site-packages|dist-packages|node_modules|\.cargo/registry|rustlib)/"
    r"|/include/(pybind11|nanobind|node|c\+\+|(python|lua)[\w.-]*)/|/nanobind/src/|/jni\.h$"
)
# What cffi, SWIG and Cython write into the user's own file.
_GENERATED_FUNCTION = re.compile(r"_cffi_|_wrap_|SWIG_|__Pyx_|__pyx_pw_")

_verdicts: state.Cache[bool] = state.Cache(lambda: state.commands)


def is_users_file(path: str) -> bool:
    return _verdicts.get(path, lambda: not _LIBRARY_SOURCE.search(os.path.normpath(path)) and os.path.isfile(path))


def _is_users(symtab: Optional[gdb.Symtab], function: Optional[gdb.Symbol]) -> bool:
    if symtab is None or (function is not None and _GENERATED_FUNCTION.match(function.name)):
        return False
    return is_users_file(symtab.fullname())


def is_users_frame(frame: gdb.Frame) -> bool:
    return _is_users(frame.find_sal().symtab, frame.function())


def is_users_line(address: int) -> bool:
    block = gdb.block_for_pc(address)
    while block and not block.function:
        block = block.superblock
    return _is_users(gdb.find_pc_line(address).symtab, block.function if block else None)


def is_users_function(address: int) -> bool:
    """For the function that was compiled there, whatever is inlined into it."""
    block, function = gdb.block_for_pc(address), None
    while block:
        function = block.function or function
        block = block.superblock
    return function is not None and _is_users(function.symtab, function)
