"""
Reads the symbols of a process's files before gdb attaches to it. They go into a spare inferior. gdb shares what it has
read of a file with whoever opens that file again under the same name, so the attaching then has little to read.
"""
from __future__ import annotations

from contextlib import ExitStack, suppress
from typing import List, Optional

import gdb

from . import deferred, settings

# Meanwhile, the files that gdb announces belong to no process.
is_under_way = False
_spare: Optional[int] = None


def load(program: str, libraries: List[str]) -> None:
    global _spare, is_under_way
    # A child's inferior would get another number than the user's commands expect.
    if not gdb.parameter("detach-on-fork") or gdb.parameter("follow-fork-mode") == "child":
        return
    # With either of these, gdb will not read the libraries, or not these ones.
    if not gdb.parameter("auto-solib-add") or gdb.parameter("sysroot") not in ("", "/", "target:"):
        libraries = []
    selected = gdb.selected_inferior().num
    _run("add-inferior")
    _spare = max(inferior.num for inferior in gdb.inferiors())
    is_under_way = True
    try:
        _run(f"inferior {_spare}")
        _read_symbols(program, libraries)
    finally:
        is_under_way = False
        _run(f"inferior {selected}")
    deferred.import_all()


def drop() -> None:
    global _spare
    spare, _spare = _spare, None
    if spare is not None:
        _run(f"remove-inferiors {spare}")


def _read_symbols(program: str, libraries: List[str]) -> None:
    with ExitStack() as undo:
        # A file's scripts are to run once, for the process.
        for name in ("auto-load gdb-scripts", "auto-load python-scripts"):
            undo.enter_context(settings.temporarily(name, False))
        # What is shared includes whether a file is the program. gdb aborts if that turns out wrong.
        _read("symbol-file", program)
        for path in libraries:
            # Without the prefix, gdb would resolve symbolic links in the name, which it does not for a process.
            _read("add-symbol-file", f"target:{path}")
    # From gdb 15 on, the reading goes on in the background until something is looked up.
    gdb.lookup_global_symbol("framewright_waits_for_the_index")


def _read(command: str, path: str) -> None:
    escaped = path.replace("\\", "\\\\").replace('"', '\\"')
    if path.isprintable():
        with suppress(gdb.error):
            _run(f'{command} "{escaped}"')


def _run(command: str) -> None:
    gdb.execute(command, to_string=True)
