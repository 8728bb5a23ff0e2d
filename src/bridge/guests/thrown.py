"""
Ends one of gdb's own steps where an exception comes down that has passed the place where the step would end. The
trap for that stays from one step to the next, since making it anew would slow each.
"""
from __future__ import annotations

from typing import Optional, Tuple

import gdb

from ..session import state
from ..stack import frames
from .landings import Landings


class Thrown:
    def __init__(self) -> None:
        self._landings: Optional[Landings] = None
        self._made_for: Optional[Tuple[str, int, int, bool]] = None
        self._origin: Optional[gdb.Frame] = None
        self._leaves_frame = False
        self._has_landed = False
        getattr(gdb, "events").stop.connect(self._on_stop)

    def follow(self, leavesFrame: bool, followsJumps: bool) -> bool:
        """For the selected thread's next move. False if nothing that is loaded can throw."""
        wanted = state.image(), state.modules, state.thread_id(), followsJumps
        if not self._landings or self._made_for != wanted:
            self._remove()
            self._landings = Landings(self._on_landing, on_any_throw=self._on_throw, follows_jumps=followsJumps)
            self._made_for = wanted
        self._origin, self._leaves_frame, self._has_landed = frames.physical(gdb.newest_frame()), leavesFrame, False
        return self._landings.is_watching

    def explains_stop(self) -> bool:
        has_landed, self._has_landed = self._has_landed, False
        return has_landed

    def _on_stop(self, _event: object) -> None:
        self._origin = None

    def _on_throw(self) -> None:
        """A program that runs freely is not to be slowed."""
        if self._origin is None:
            self._remove()

    def _on_landing(self) -> bool:
        origin = self._origin
        is_in_origin = not self._leaves_frame and origin == frames.physical(gdb.newest_frame())
        self._has_landed = origin is not None and (is_in_origin or not origin.is_valid())
        return self._has_landed

    def _remove(self) -> None:
        if self._landings:
            self._landings.remove()
        self._landings = None
