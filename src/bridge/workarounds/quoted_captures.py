"""
Fault: under MI, `gdb.execute(..., to_string=True)` captures a command's output in MI's quotes, and MI's own records
  with it. That breaks every script that reads the result, ours and the user's.
Versions: 18.1; 12.1, 13.1 and 15.1 are free of it. gdb is probed for it.
Remedy: wrap `gdb.execute` in a function that takes the quotes off again.
To retire: delete the call of `repair`, whose result also turns on src/gdb/workarounds/quoted-captures.ts.
"""
import re
from typing import Any, Callable, Optional

import gdb

_QUOTED_OR_RECORD = r'~"((?:[^"\\\n]|\\.)*)"\n|^(?:[=*][a-z-]+,[a-z-]+=["{].*|\d*\^running|\(gdb\) )\n'


def _unquoted(found: "re.Match[str]") -> str:
    escaped = re.sub(r"\\(.)", lambda one: r"\033" if one[1] == "e" else one[0], found[1] or "")
    return escaped.encode().decode("unicode_escape").encode("latin-1").decode(errors="replace")


def _plain(captured: Optional[str]) -> str:
    return re.sub(_QUOTED_OR_RECORD, _unquoted, captured or "", flags=re.MULTILINE)


def repair() -> bool:
    """Whether this gdb needed it."""
    real: Callable[..., Optional[str]] = gdb.execute
    if not (real("echo x", to_string=True) or "").startswith("~"):
        return False

    def execute(*args: Any, **options: Any) -> Optional[str]:
        gdb.flush()
        output = real(*args, **options)
        if output is None:
            return None
        # A line's newline can take the unquoted way, and leave the line itself waiting for one.
        text, waiting = _plain(output), _plain(real("echo", to_string=True))
        return text[:-1] + waiting + "\n" if text.endswith("\n") else text + waiting

    setattr(gdb, "execute", execute)
    return True
