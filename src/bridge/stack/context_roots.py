"""
Finds the end of a stack that `makecontext` has made. Its first function returns to the first byte of glibc's
`__start_context`. gdb looks a caller up by the byte before, finds nothing there, and makes frames of whatever follows.
"""
import re
from contextlib import suppress

import gdb

from ..program import process
from ..session import state

# Perhaps `endbr64`; `mov %rbx,%rsp`; a load of the next context into %rdi; `test %rdi,%rdi`.
_X86_64 = rb"(\xf3\x0f\x1e\xfa)?\x48\x89\xdc(\x48\x8b\x3c\x24|\x5f)\x48\x85\xff"
# `nop` or `bti`; `mov x0, x19`; `cbnz x0, setcontext`; `b exit`.
_AARCH64 = rb".[\x20\x24]\x03\xd5\xe0\x03\x13\xaa...\xb5...[\x14-\x17]"
_START_CONTEXT = re.compile(b"|".join((_X86_64, _AARCH64)), re.DOTALL)
_LONGEST = 16

_roots: state.Cache[bool] = state.Cache(lambda: state.modules)


def is_root(return_address: int) -> bool:
    roots = _roots.current()
    if return_address not in roots:
        roots[return_address] = _is_start_context(return_address)
    return roots[return_address]


def _is_start_context(address: int) -> bool:
    # The C library may be linked into the program, so any module will do.
    if process.module_path(address) is None or process.is_bare_metal():
        return False
    with suppress(gdb.error):
        return bool(_START_CONTEXT.match(bytes(gdb.selected_inferior().read_memory(address, _LONGEST))))
    return False
