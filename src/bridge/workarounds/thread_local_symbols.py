"""
Tells a thread-local symbol from one that has an address.

Fault: without debug information, gdb lists such a symbol at its offset in a thread's storage, as if that were an
offset in its file.
Needed by: gdb 13.1; no version is known to be free of it.
"""
from . import safe_console


def is_thread_local(name: str, is_hidden: bool) -> bool:
    """`is_hidden` if a variable of the selected frame has the same name."""
    spelling = name if name.isidentifier() else f"'{name}'"
    return "thread local" in safe_console.ask(f"whatis {'::' * is_hidden}{spelling}")
