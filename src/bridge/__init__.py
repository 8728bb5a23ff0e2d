"""
Runs inside gdb, and gives the adapter and the hook host what MI cannot. messages/calls.ts lists the calls.

A package imports only those before it: session, workarounds, program, sanitizers, host, stack, variables, breakpoints,
guests, hooks.
The types of messages come from protocol.pyi, which only mypy reads, so they are imported under TYPE_CHECKING.
"""
import gc


def install() -> None:
    # Importing makes no garbage, and looking for some would take a tenth of its time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        from . import installation

        installation.install()
        gc.freeze()
    finally:
        if was_collecting:
            gc.enable()
