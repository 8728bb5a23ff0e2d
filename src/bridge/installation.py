"""All that the bridge adds to gdb as it is loaded."""
import gdb

from .adapter_calls import CallCommand
from .breakpoints import hit_rules
from .session import deferred, ordered_output, state
from .variables import gdb_functions
from .workarounds import inherited_mi_stream, lost_interrupts, quoted_captures, rust_printers, strict_decoding


def install() -> None:
    strict_decoding.install()
    inherited_mi_stream.install()
    ordered_output.install()
    state.follow_events()
    lost_interrupts.install()
    rust_printers.install()
    gdb_functions.install()
    hit_rules.install()
    CallCommand()
    deferred.import_while_libraries_load()
    if quoted_captures.repair():
        gdb.write("captures are quoted\n")
