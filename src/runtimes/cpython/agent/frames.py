"""Tells the program's frames from the agent's."""
from __future__ import annotations

from sys import _current_frames, modules
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from types import FrameType
    from typing import Iterator

_MACHINERY = ("<frozen importlib", "<frozen zipimport", "<frozen runpy")


def is_agents(frame: FrameType) -> bool:
    return "__is_framewright__" in frame.f_globals


def is_machinery(frame: FrameType) -> bool:
    """No step ends in these."""
    return frame.f_code.co_filename.startswith(_MACHINERY) or is_agents(frame)


def is_library(frame: FrameType) -> bool:
    """Whether it is of the standard library, of an installed package, or Python's own machinery."""
    name = frame.f_code.co_filename
    # Every Python has imported this package from the standard library's folder.
    standard = str(getattr(modules.get("encodings"), "__file__", "")).rpartition("encodings/")[0]
    is_installed = "/site-packages/" in name or "/dist-packages/" in name
    return is_installed or name.startswith(("<frozen ", standard or "<frozen ")) or is_agents(frame)


def has_source(frame: FrameType) -> bool:
    """Code that was made from a string has none, such as a dataclass's methods."""
    name = frame.f_code.co_filename
    return not name.startswith("<") or name.startswith("<frozen ")


def outward(frame: FrameType | None) -> Iterator[FrameType]:
    while frame:
        yield frame
        frame = frame.f_back


def stack_of(thread: int) -> list[FrameType]:
    """Innermost first, without the agent's frames and what those have called."""
    frames = list(outward(_current_frames().get(thread)))
    return frames[max((index + 1 for index, frame in enumerate(frames) if is_agents(frame)), default=0):]


def all_running() -> list[FrameType]:
    return [frame for top in _current_frames().values() for frame in outward(top)]
