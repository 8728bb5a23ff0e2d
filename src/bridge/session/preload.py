"""
Reads the symbols of a process's libraries before gdb attaches to it. They go into a spare inferior. gdb shares what it
has read of a file with whoever opens that file again under the same name, so the attaching then has little to read.
"""
from __future__ import annotations

from contextlib import ExitStack, suppress
from typing import List, Optional

import gdb

from . import settings

# Meanwhile, the files that gdb announces belong to no process.
is_under_way = False
_spare: Optional[int] = None


def load(paths: List[str]) -> None:
    global _spare, is_under_way
    # A child's inferior would get another number than the user's commands expect.
    follows_children = not gdb.parameter("detach-on-fork") or gdb.parameter("follow-fork-mode") == "child"
    will_be_read = gdb.parameter("auto-solib-add") and gdb.parameter("sysroot") in ("", "/", "target:")
    if not paths or follows_children or not will_be_read:
        return
    selected = gdb.selected_inferior().num
    _run("add-inferior")
    _spare = max(inferior.num for inferior in gdb.inferiors())
    is_under_way = True
    try:
        _run(f"inferior {_spare}")
        _read_symbols(paths)
    finally:
        is_under_way = False
        _run(f"inferior {selected}")


def drop() -> None:
    global _spare
    spare, _spare = _spare, None
    if spare is not None:
        _run(f"remove-inferiors {spare}")


def _read_symbols(paths: List[str]) -> None:
    with ExitStack() as undo:
        # A file's scripts are to run once, for the process.
        for name in ("auto-load gdb-scripts", "auto-load python-scripts"):
            undo.enter_context(settings.temporarily(name, False))
        for path in filter(str.isprintable, paths):
            escaped = path.replace("\\", "\\\\").replace('"', '\\"')
            with suppress(gdb.error):
                # Without the prefix, gdb would resolve symbolic links in the name, which it does not for a process.
                _run(f'add-symbol-file "target:{escaped}"')
    # From gdb 15 on, the reading goes on in the background until something is looked up.
    gdb.lookup_global_symbol("framewright_waits_for_the_index")


def _run(command: str) -> None:
    gdb.execute(command, to_string=True)
