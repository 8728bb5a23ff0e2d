"""Tells the user's own native code from the runtime, the system and the bindings that lie between a script and it."""
from __future__ import annotations

import os
import re
from typing import List, Optional

import gdb

from ..session import state
from . import elf_file

_LIBRARY_SOURCE = re.compile(
    r"^/usr/(local/)?(include|lib)/|/(site-packages|dist-packages|node_modules|\.cargo/registry|rustlib)/"
    r"|/include/(pybind11|nanobind|node|c\+\+|(python|lua)[\w.-]*)/|/nanobind/src/|/jni\.h$"
)
# What cffi, SWIG and Cython write into the user's own file.
_GENERATED_FUNCTION = re.compile(r"_cffi_|_wrap_|SWIG_|__Pyx_|__pyx_pw_")
# What follows the runtime's name in `python3.13t`, `libluajit-5.1.so.2` and `nodejs`, but not in `python_example.so`.
_VERSION = re.compile(r"js|(-?\d[a-z\d.-]*|\.so[\d.]*)?")

_verdicts: state.Cache[bool] = state.Cache(lambda: state.commands)


def is_runtime_file(path: str, beginnings: List[str]) -> bool:
    name = os.path.basename(path)
    return any(name.startswith(start) and _VERSION.fullmatch(name, len(start)) for start in beginnings)


def is_users_file(path: str) -> bool:
    return _verdicts.get(path, lambda: not _LIBRARY_SOURCE.search(os.path.normpath(path)) and os.path.isfile(path))


def may_have_users_code(module: str) -> bool:
    """False if gdb would find no source of the user's for the file, as for most that a package manager installs."""
    return _verdicts.get(("module", module), lambda: _may_have_users_code(module))


def _may_have_users_code(module: str) -> bool:
    units = elf_file.units(module)
    if units is None:
        return True
    mapped = tuple(re.findall(r"^\s*`(.*)' -> ", gdb.execute("show substitute-path", to_string=True) or "", re.M))
    searched = [one for one in str(gdb.parameter("directories")).replace("$cwd", ".").split(":") if one != "$cdir"]
    folders = {os.path.join(unit.folders[0], folder) for unit in units for folder in unit.folders}
    folders |= {os.path.join(root, folder) for root in searched for unit in units for folder in unit.folders[1:]
                if not os.path.isabs(folder) and folder.strip("./")}
    files = {os.path.join(root, os.path.basename(unit.file)) for root in searched for unit in units}
    return any(map(os.path.isfile, files)) or any(
        folder.startswith(mapped) or (os.path.isdir(path) and not _LIBRARY_SOURCE.search(f"{path}/"))
        for folder in folders for path in [os.path.normpath(folder)]
    )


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
