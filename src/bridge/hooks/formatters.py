"""Brings values to the formatters in the host, if the routes list their types. It serves variables/formatted.py."""
from __future__ import annotations

import os
import re
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, Callable, Dict, Iterator, List, Optional, Pattern, Set, Tuple, Union, cast

import gdb

from ..guests import access
from ..host.host import Host
from ..program import process
from ..session import state
from ..variables.children import MAX_LENGTH, RECORDS, Child, Children
from ..variables.formatted import Formatted, Plain
from ..variables.scope import current_language
from ..variables.shapes import Shape
from ..workarounds import safe_console
from . import unwinder, values

if TYPE_CHECKING:
    from ..protocol import (
        FormatSubject, FormattedChildRow, FormattedPage, FormattedRow, FormattedTypes, ValueDescription,
    )

# A formatter can ask for the summary or the children of a value, and so of its own.
_MAX_NESTING = 4
_TOKEN_SIZE = 16
# A condition can be tested millions of times between two resumes.
_MAX_KEPT_WHILE_RUNNING = 10_000
_FAILED = "the formatter failed; the Debug Console says how"
_READERS: Dict[str, Callable[[str], Union[str, int, float, bool]]] = {
    "integer": int, "float": float, "boolean": "true".__eq__, "string": str,
}

_Names = Tuple[str, ...]


class _Matcher:
    """Tells which types are worth a call."""

    def __init__(self, types: FormattedTypes) -> None:
        self.types = types
        self._names = set(types["names"])
        self._patterns = [_compile(one) for one in types["patterns"]]
        self._pointer_patterns = [_compile(one) for one in types["pointerPatterns"]]
        # Those of which the host has said that no formatter lists them after all.
        self.unlisted: Set[_Names] = set()

    def may_be_listed(self, names: _Names) -> bool:
        return names not in self.unlisted and any(map(self._matches, names))

    def _matches(self, name: str) -> bool:
        patterns = self._pointer_patterns if name.endswith("*") else self._patterns
        return name.replace(" ", "") in self._names or any(pattern.search(name) for pattern in patterns)


def _compile(pattern: str) -> Pattern[str]:
    try:
        return re.compile(pattern, re.ASCII)
    except (re.error, OverflowError):
        # JavaScript can read it, so the host decides.
        return re.compile("")


class _Subject:
    """A value, as the host is told of it. Handles do not outlast a change of memory, and a value's children may."""

    def __init__(self, value: gdb.Value, names: _Names) -> None:
        self._value, self._names = value, names
        self._described: state.Cache[ValueDescription] = state.Cache(lambda: state.memory)

    @contextmanager
    def message(self) -> Iterator[FormatSubject]:
        """For one call, in which the formatters may evaluate in the selected frame if there is one."""
        described = self._described.get(None, partial(values.describe, self._value))
        subject: FormatSubject = {"value": described, "names": list(self._names)}
        with suppress(gdb.error):
            if not unwinder.is_offering():
                subject["level"] = gdb.selected_frame().level()
        with safe_console.stack_at_hit() if "level" in subject else nullcontext():
            yield subject


class _Place:
    """A formatted value, or a row under it that the formatter made up."""

    def __init__(self, formatters: Formatters, subject: _Subject, path: List[int]) -> None:
        self._formatters, self._host, self._subject, self._path = formatters, formatters.host, subject, path

    def formatted(self, row: FormattedRow) -> Formatted:
        children = _Children(self, row.get("length")) if row["hasChildren"] else Children()
        if "childrenOf" in row:
            with suppress(gdb.error):
                children = Shape(values.reader(row["childrenOf"])(), current_language()).children
        assign = self._assign if row["canAssign"] else None
        primitive = _READERS[row["primitive"]["kind"]](row["primitive"]["text"]) if "primitive" in row else None
        return Formatted(row["text"], children, row.get("type"), assign, bool(self._path), primitive)

    def page(self, start: int, count: int) -> Optional[List[Child]]:
        with self._subject.message() as subject:
            page: FormattedPage = {"subject": subject, "path": self._path, "start": start, "count": count}
            rows = self._host.call("formatted_children", page)
        return None if rows is None else [self._child(row) for row in rows]

    def lookup(self, key: Union[int, str]) -> Optional[Child]:
        with self._subject.message() as subject:
            row = self._host.call(
                "find_formatted_child",
                {"subject": subject, "path": self._path, "key": str(key), "isIndex": isinstance(key, int)},
            )
        return self._child(row) if row else None

    def _child(self, row: FormattedChildRow) -> Child:
        name = row["name"]
        if "handle" in row:
            # As a member, it is tried as `parent.name` for its expression.
            return Child("member" if name.isidentifier() else "other", name, values.reader(row["handle"]))
        formatted = _Place(self._formatters, self._subject, row["path"]).formatted(row["row"])
        return Child("other", name, partial(self._formatters.stand_in, formatted))

    def _assign(self, text: str) -> None:
        with self._subject.message() as subject:
            answer = self._host.call("assign_formatted", {"subject": subject, "path": self._path, "text": text})
        if answer is None or "refusal" in answer:
            raise gdb.GdbError(answer["refusal"] if answer else "Hooks are off.")
        for write in answer["writes"]:
            access.write_memory(write["address"], write["base64"])


class _Children(Children):
    """Each is asked of the host once."""

    def __init__(self, place: _Place, length: Optional[int]) -> None:
        self.length = length if length is None or length <= MAX_LENGTH else None
        self._place = place
        self._known: Dict[int, Child] = {}
        self._end = MAX_LENGTH if self.length is None else self.length

    def exist(self) -> bool:
        return True

    def slice(self, start: int, end: int) -> List[Child]:
        first = next((index for index in range(start, min(end, self._end)) if index not in self._known), None)
        if first is not None:
            count = min(end, self._end) - first
            page = self._place.page(first, count)
            self.error = _FAILED if page is None else None
            self._known.update(enumerate(page or [], first))
            if page is None or len(page) < count:
                end = first + len(page or [])
                self._end = self._end if page is None else end
        return [self._known[index] for index in range(start, min(end, self._end))]

    def lookup(self, key: Union[int, str]) -> Optional[Child]:
        return self._place.lookup(key)


class Formatters:
    def __init__(self, host: Host) -> None:
        self.host = host
        self._matcher: Optional[_Matcher] = None
        # A value is met in its parent's preview, and again as a row.
        self._answers: state.Cache[Optional[Formatted]] = state.Cache(lambda: (state.memory, host.routes_version))
        # By the bytes of their stand-ins.
        self._made_up: state.Cache[Formatted] = state.Cache(lambda: state.resumes)
        self._nesting = 0

    def find(self, value: gdb.Value) -> Optional[Formatted]:
        types = self.host.routes().get("formattedTypes")
        if not types:
            return None
        made_up = self._made_up.current().get(_token_in(value)) if self._made_up.current() else None
        if made_up:
            return made_up
        if not self._matcher or self._matcher.types is not types:
            self._matcher = _Matcher(types)
        names = tuple(values.names_of(value.type))
        if not self._matcher.may_be_listed(names) or self._nesting >= _MAX_NESTING:
            return None
        ask = partial(self._ask, value, names, self._matcher)
        if self._nesting or unwinder.is_offering():
            return ask()
        if state.running:
            # In a condition or a log message. gdb gives no word of the stops that it makes on the way.
            state.follow_inferior()
            state.forget_memory()
            if len(self._made_up.current()) > _MAX_KEPT_WHILE_RUNNING:
                self._made_up.current().clear()
        # A bit field shares its address with its neighbours.
        if value.type.strip_typedefs().code not in (*RECORDS, gdb.TYPE_CODE_PTR) or value.address is None:
            return ask()
        return self._answers.get((int(value.address), names), ask)

    def _ask(self, value: gdb.Value, names: _Names, matcher: _Matcher) -> Optional[Formatted]:
        subject = _Subject(value, names)
        # Asking reads the value, which one in memory should not need.
        if values.address_of(value) is None and value.is_optimized_out:
            return None
        self._nesting += 1
        try:
            with subject.message() as message:
                answer = self.host.call("format_value", message)
            if answer and not answer["isListed"]:
                matcher.unlisted.add(names)
            return _Place(self, subject, []).formatted(answer["row"]) if answer and "row" in answer else None
        finally:
            self._nesting -= 1

    def stand_in(self, formatted: Formatted) -> Plain:
        """
        A row that is no number becomes random bytes, by which `find` knows it again after an expression, which keeps
        only what gdb sees of a value.
        """
        number = None if formatted.children.exist() or isinstance(formatted.primitive, str) else formatted.primitive
        if number is not None and (isinstance(number, float) or -(2**63) <= number < 2**64):
            plain = Plain(number)
        else:
            token = os.urandom(_TOKEN_SIZE)
            self._made_up.current()[token] = formatted
            # The stubs lack this form.
            plain = cast(Any, Plain)(token, _token_type())
        plain.formatted = formatted
        return plain


def _token_type() -> gdb.Type:
    """A vector, since gdb would call the program's malloc to find an array an address."""
    return process.unsigned_type(8).vector(_TOKEN_SIZE - 1)


def _token_in(value: gdb.Value) -> Optional[bytes]:
    if value.type.code != gdb.TYPE_CODE_ARRAY or value.is_lazy or value.type != _token_type():
        return None
    return None if value.is_optimized_out else bytes(int(value[at]) for at in range(_TOKEN_SIZE))
