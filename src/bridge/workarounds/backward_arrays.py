"""
Fault: gdb places a Fortran array that runs backwards at its lowest address, but counts subscripts as if it began there.
Versions: seen in 13.1; no release is known to be free of it.
Remedy: work out the address of each element from the strides.
To retire: delete the branch that calls `runs_backwards`.
"""
from typing import Callable, List

import gdb


def runs_backwards(array: gdb.Value) -> bool:
    """Whether any dimension of an allocated array does."""
    return any(stride < 0 for stride in _strides_of(array))


def element_addresses(array: gdb.Value) -> Callable[[int], int]:
    """A function from an index to its element's address."""
    stride = _strides_of(array)[0]
    first, last = array.type.strip_typedefs().range()
    lowest = last if stride < 0 else first
    return lambda index: int(array.address) + (index - lowest) * stride


def _strides_of(array: gdb.Value) -> List[int]:
    """In bytes, for each dimension of an array in memory."""
    kind = array.type.strip_typedefs()
    if kind.code != gdb.TYPE_CODE_ARRAY or array.address is None:
        return []
    first, last = kind.range()
    if last < first:
        return []
    # A value that has not been read yet is subscripted without reading.
    unread = array.address.dereference()
    stride = int(unread[first + 1].address) - int(unread[first].address) if last > first else 0
    return [stride, *_strides_of(unread[first])]
