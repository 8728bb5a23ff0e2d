"""The variables that outlive a frame: the statics of its file, and the globals of its program or library."""
import re
from operator import attrgetter
from typing import Any, Iterator, List, Optional

import gdb

from ..workarounds import safe_console

# A line of `maint print msymbols` for data: its linkage name and, in a language that mangles, the plain one.
_DATA_SYMBOL = re.compile(r"^\[ *\d+\] [DBdb] 0x\w+ (\S+) section \S+(?:  (\S.*?))?(?:  \S+)?$", re.MULTILINE)
_QUALIFIED_NAME = re.compile(r"\w+(?:<.*>)?(?:(?:::|\.)\w+(?:<.*>)?)*")
_RUST_HASH = re.compile(r"::h[0-9a-f]{16}$|\[[0-9a-f]+\]")
# Of the standard libraries, and what compilers make up.
_NOT_THE_USERS = re.compile(r"(?:std|__gnu_cxx|__pstl|core|alloc)::|__|<|_Z[TG]")


def _is_users(symbol: gdb.Symbol) -> bool:
    return symbol.is_variable and not _NOT_THE_USERS.match(symbol.print_name)


def of_file(frame: gdb.Frame) -> Iterator[gdb.Symbol]:
    """In the order of their lines. gdb's block also has those of the unit's other files, such as headers."""
    source = frame.find_sal().symtab
    block: Any = source.static_block() if source else ()
    own = [one for one in block if _is_users(one) and one.symtab and one.symtab.filename == source.filename]
    return iter(sorted(own, key=attrgetter("line")))


def _data_names(module: gdb.Objfile) -> List[str]:
    """gdb's Python cannot list a module's symbols, and `info variables` would read all debug information there is."""
    files = [one.filename for one in (module, module.owner) if one is not None and one.filename]
    listings = [safe_console.ask(f"maint print msymbols -objfile {_quoted(path)}") for path in files]
    found = (symbol for listing in listings for symbol in _DATA_SYMBOL.finditer(listing))
    names = {_plain_name(symbol[1], symbol[2]) for symbol in found}
    return sorted(name for name in names if _QUALIFIED_NAME.fullmatch(name) and not _NOT_THE_USERS.match(name))


def _quoted(path: str) -> str:
    # A command is one line, so a file whose name has more is given by its last.
    return '"' + re.sub(r'(["\\])', r"\\\1", path.split("\n")[-1]) + '"'


def _plain_name(linkage: str, demangled: Optional[str]) -> str:
    # For a name that is not mangled, what follows is its source file.
    is_mangled = demangled and linkage.startswith(("_Z", "_R"))
    return _RUST_HASH.sub("", (demangled or "").replace("[abi:cxx11]", "")) if is_mangled else linkage.partition("@")[0]


def of_module(frame: gdb.Frame, language: str) -> Iterator[gdb.Symbol]:
    """In the order of their names. Each is looked up only when its turn comes, since that reads its unit."""
    source = frame.find_sal().symtab
    if source is None:
        return
    module = source.objfile
    for name in _data_names(module):
        symbol = module.lookup_global_symbol(name)
        # Any module of a Rust crate can name another's statics.
        if symbol is None and language == "rust":
            symbol = getattr(module, "lookup_static_symbol")(name)
        if symbol is not None and _is_users(symbol):
            yield symbol
