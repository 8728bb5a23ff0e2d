"""
Fault: gdb aborts when it prints a Rust array of enums, and Rust's pretty-printers test each element of a container by
  printing all of it.
Versions: 12.1 and 13.1; 15.1 and 18.1 are free of it.
Remedy: make the printers test an element by reading one byte. variables/text.py never has gdb print such an array.
To retire: delete the calls of `install` and `repair`.
"""
import sys
from typing import Iterable, Iterator, Tuple, Union

import gdb


def _elements(pointers: Iterable[gdb.Value]) -> Iterator[Tuple[str, Union[str, gdb.Value]]]:
    for index, pointer in enumerate(pointers):
        try:
            if pointer.type.target().sizeof:
                gdb.selected_inferior().read_memory(int(pointer), 1)
        except gdb.error:
            yield f"[{index}]", "inaccessible"
            return
        yield f"[{index}]", pointer.dereference()


def repair(_event: object = None) -> None:
    """Does nothing until the program has made gdb load the printers."""
    module = sys.modules.get("gdb_providers")
    if hasattr(module, "_enumerate_array_elements"):
        setattr(module, "_enumerate_array_elements", _elements)


def install() -> None:
    # gdb itself runs the printers at every stop, for the frame's arguments.
    getattr(gdb, "events").cont.connect(repair)
