"""What the host may ask of gdb."""
from __future__ import annotations

from typing import TYPE_CHECKING, Callable, List

from ..breakpoints import jit_interface
from ..program import futexes, process, registers, symbols, threads, unwind_tables
from ..session import deferred, state
from ..stack import frames
from . import unwinder

if TYPE_CHECKING:
    from ..guests import access, system_calls
    from ..guests.debuggers import GuestDebuggers
    from ..program import functions
    from ..protocol import GuestSpec, HostCallHandlers
    from . import values
else:
    access = deferred.module("guests.access")
    system_calls = deferred.module("guests.system_calls")
    functions = deferred.module("program.functions")
    values = deferred.module("hooks.values")


def handlers(guest_specs: Callable[[], List[GuestSpec]], debuggers: Callable[[], GuestDebuggers]) -> HostCallHandlers:
    return {
        "describe_process": process.describe_process,
        "describe_thread": process.describe_thread,
        "list_threads": threads.of_process,
        "thread_register": threads.register,
        "futexes": futexes.addresses,
        "read_memory": process.read_memory,
        "disassemble": process.disassemble,
        "lacks_tables": lambda address: unwind_tables.are_missing_at(int(address, 16)),
        "modules": process.modules,
        "sections": process.sections,
        "mappings": process.mappings,
        "registers": registers.table,
        "pending_register": unwinder.pending_register,
        "signature_mask": unwinder.signature_mask,
        "frame_register": frames.frame_register,
        "frames": frames.batch,
        "jit_descriptors": jit_interface.descriptors,
        "symbol": symbols.symbol,
        "symbol_in_module": symbols.symbol_in_module,
        "symbol_at": symbols.symbol_at,
        "layout": values.layout,
        "value_at": values.value_at,
        "global_value": values.global_value,
        "frame_values": values.frame_values,
        "evaluate": values.evaluate,
        "value_child": values.value_child,
        "value_children": values.value_children,
        "declared_value": values.declared_value,
        "source_at": functions.source_at,
        "function_at": functions.function_at,
        "value_cast": values.value_cast,
        "value_type": values.value_type,
        "type_source": values.type_source,
        "template_argument": values.template_argument,
        "value_characters": values.value_characters,
        "value_text": values.value_text,
        "guest_specs": guest_specs,
        "program_state": state.snapshot,
        "can_run": access.can_run,
        "is_local": access.is_local,
        "select_thread": access.select_thread,
        "read_register": access.read_register,
        "write_register": access.write_register,
        "is_in_system_call": system_calls.is_interrupted,
        "fail_system_call": system_calls.fail,
        "write_memory": access.write_memory,
        "call_function": access.call_function,
        "set_trap": lambda address, isWanted: debuggers().set_trap(int(address, 16), isWanted),
        "run_to_answer": lambda timeout: debuggers().run_to_answer(timeout),
    }
