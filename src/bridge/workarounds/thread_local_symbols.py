"""
Fault: without debug information, `info address` gives a thread-local symbol's offset in a thread's storage as if it
  were an address in the symbol's file.
Versions: seen in 12.1, 13.1, 15.1 and 18.1.
Remedy: ask `whatis` too, which does tell.
To retire: delete the call of `is_thread_local`, and `_may_be_thread_offset`, in program/symbols.py.
"""
from . import safe_console


def is_thread_local(name: str, is_hidden: bool) -> bool:
    """`is_hidden` if a variable of the selected frame has the same name."""
    spelling = name if name.isidentifier() else f"'{name}'"
    return "thread local" in safe_console.ask(f"whatis {'::' * is_hidden}{spelling}")
