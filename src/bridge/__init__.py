"""
Runs inside gdb, and gives the adapter and the hook host what MI cannot. messages/calls.ts lists the calls.

A package imports only those before it: session, workarounds, program, sanitizers, stack, variables, host, breakpoints,
guests, hooks.
The types of messages come from protocol.pyi, which only mypy reads, so they are imported under TYPE_CHECKING.
"""
import gdb

from .adapter_calls import CallCommand
from .breakpoints import hit_rules
from .session import ordered_output, state
from .variables import expressions, held, operands
from .workarounds import inherited_mi_stream, lost_interrupts, quoted_captures, rust_printers, strict_decoding


def install() -> None:
    strict_decoding.install()
    inherited_mi_stream.install()
    ordered_output.install()
    state.follow_events()
    lost_interrupts.install()
    rust_printers.install()
    held.install()
    operands.install()
    expressions.install()
    hit_rules.install()
    CallCommand()
    if quoted_captures.repair():
        gdb.write("captures are quoted\n")
