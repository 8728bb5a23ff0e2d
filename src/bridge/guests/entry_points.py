"""
Where each module's code may enter the user's. The adapter finds that in the line tables, since gdb could only by
reading all of the debug information.
"""
from __future__ import annotations

from typing import TYPE_CHECKING, Dict, List, Set, Tuple

import gdb

from ..program import process
from ..session import state

if TYPE_CHECKING:
    from ..protocol import CodeModule

# By process and by the module's path and address.
_points: Dict[Tuple[str, str, int], Set[int]] = {}


def _key(module: process.Module) -> Tuple[str, str, int]:
    return state.image(), module.path, module.start


def unknown_modules() -> List[CodeModule]:
    debug_paths = {file.owner.filename: file.filename for file in gdb.objfiles() if file.owner}
    found: List[CodeModule] = []
    for module in process.loaded_modules():
        if _key(module) not in _points:
            debug_path = debug_paths.get(module.path)
            found.append({"path": module.path, "debugPath": debug_path} if debug_path else {"path": module.path})
    return found


def learn(offsets: Dict[str, List[int]]) -> None:
    for module in process.loaded_modules():
        if module.path in offsets:
            text = module.sections.get(".text")
            _points[_key(module)] = {text[0] + offset for offset in offsets[module.path]} if text else set()


def forget() -> None:
    _points.clear()


def of(module: process.Module) -> Set[int]:
    """The caller may correct the set, for all later steps."""
    return _points.get(_key(module), set())
