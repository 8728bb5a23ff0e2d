"""
Pieces a report together from what a sanitizer prints. Every sanitizer hands each piece to one function, just after it
has written it. So the text is at hand wherever the program's streams lead, and it is out by the time that we stop.
"""
import re
from typing import Optional

PRINT_FUNCTION = "__sanitizer_on_print"
# In characters.
MAX_REPORT = 16_384

_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_START = re.compile(r"(?:ERROR|WARNING): \w+Sanitizer: ")
# All but the first are for `print_summary=0`.
_END = re.compile(r"SUMMARY: |Shadow bytes around|==\d+==ABORTING|Exiting$|={18}$")
# UBSan says it all in one piece.
_WHOLE = re.compile(r": runtime error: ")
_SIGNAL = re.compile(r"on (?:unknown )?address .*\(pc (0x[0-9a-f]+) ")


class ReportReader:
    """For one process. Its runtime prints one report at a time."""

    def __init__(self) -> None:
        self._text: Optional[str] = None

    def add(self, coloured: str) -> Optional[str]:
        """Gives the report that a piece completes."""
        piece = _COLOUR.sub("", coloured)
        if _WHOLE.search(piece):
            return piece
        if _START.search(piece):
            self._text = piece
        elif self._text is not None and _END.match(piece):
            report, self._text = self._text, None
            return report + piece if piece.startswith("SUMMARY") else report
        elif self._text is not None and len(self._text) < MAX_REPORT:
            self._text += piece if len(self._text + piece) < MAX_REPORT else f"{piece}…\n"
        return None


def signal_pc(report: str) -> Optional[int]:
    """For the report of a signal, the instruction at which that came."""
    found = _SIGNAL.search(report.partition("\n")[0])
    return int(found.group(1), 16) if found else None
