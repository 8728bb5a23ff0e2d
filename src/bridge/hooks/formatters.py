"""Brings values to the formatters in the host, if the routes list their types. It serves variables/formatted.py."""
from __future__ import annotations

import os
import re
from functools import partial
from typing import TYPE_CHECKING, Any, Callable, Dict, List, Optional, Pattern, Set, Tuple, Union, cast

import gdb

from ..guests import access
from ..host.host import Host
from ..session import state
from ..variables.children import MAX_LENGTH, RECORDS, Child, Children
from ..variables.formatted import Formatted, Plain
from . import values

if TYPE_CHECKING:
    from ..protocol import FormatSubject, FormattedChildRow, FormattedRow, FormattedTypes

# A formatter can ask for the summary of a value, and so of its own.
_MAX_NESTING = 4
_TOKEN_SIZE = 16
_FAILED = "the formatter failed; the Debug Console says how"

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
        self._messages: state.Cache[FormatSubject] = state.Cache(lambda: state.memory)

    def message(self) -> FormatSubject:
        return self._messages.get(None, self._describe)

    def _describe(self) -> FormatSubject:
        subject: FormatSubject = {"value": values.describe(self._value), "names": list(self._names)}
        if not state.running and gdb.selected_thread():
            subject["level"] = gdb.selected_frame().level()
        return subject


class _Place:
    """A formatted value, or a row under it that the formatter made up."""

    def __init__(self, formatters: Formatters, subject: _Subject, path: List[int]) -> None:
        self._formatters, self._host, self._subject, self._path = formatters, formatters.host, subject, path

    def formatted(self, row: FormattedRow) -> Formatted:
        children = _Children(self, row.get("length")) if row["hasChildren"] else Children()
        assign = self._assign if row["canAssign"] else None
        return Formatted(row["text"], children, row.get("type"), assign, is_plain=bool(self._path))

    def page(self, start: int, count: int) -> Optional[List[Child]]:
        subject, path = self._subject.message(), self._path
        rows = self._host.call("formatted_children", {"subject": subject, "path": path, "start": start, "count": count})
        return None if rows is None else [self._child(row) for row in rows]

    def lookup(self, key: Union[int, str]) -> Optional[Child]:
        row = self._host.call(
            "find_formatted_child",
            {"subject": self._subject.message(), "path": self._path, "key": str(key), "isIndex": isinstance(key, int)},
        )
        return self._child(row) if row else None

    def _child(self, row: FormattedChildRow) -> Child:
        name = row["name"]
        if "handle" in row:
            # As a member, it is tried as `parent.name` for its expression.
            return Child("member" if name.isidentifier() else "other", name, values.reader(row["handle"]))
        formatted = _Place(self._formatters, self._subject, row["path"]).formatted(row["row"])
        return Child("other", name, partial(self._formatters.stand_in, row["row"], formatted))

    def _assign(self, text: str) -> None:
        subject = self._subject.message()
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
        if self._made_up.current() and _is_token(value):
            return self._made_up.current().get(bytes(int(value[at]) for at in range(_TOKEN_SIZE)))
        if not self._matcher or self._matcher.types is not types:
            self._matcher = _Matcher(types)
        names = tuple(values.names_of(value.type))
        if not self._matcher.may_be_listed(names) or self._nesting >= _MAX_NESTING:
            return None
        ask = partial(self._ask, value, names, self._matcher)
        if self._nesting:
            return ask()
        if state.running:
            # In a condition or a log message. gdb gives no word of the stops that it makes on the way.
            state.follow_inferior()
            state.forget_memory()
            self._made_up.current().clear()
        # A bit field shares its address with its neighbours.
        if value.address is None or value.type.strip_typedefs().code not in (*RECORDS, gdb.TYPE_CODE_PTR):
            return ask()
        return self._answers.get((int(value.address), names), ask)

    def _ask(self, value: gdb.Value, names: _Names, matcher: _Matcher) -> Optional[Formatted]:
        subject = _Subject(value, names)
        if not subject.message()["value"]["available"]:
            return None
        self._nesting += 1
        try:
            answer = self.host.call("format_value", subject.message())
        finally:
            self._nesting -= 1
        if answer and not answer["isListed"]:
            matcher.unlisted.add(names)
        return _Place(self, subject, []).formatted(answer["row"]) if answer and "row" in answer else None

    def stand_in(self, row: FormattedRow, formatted: Formatted) -> Plain:
        """
        A row that is no number or string becomes random bytes. No operator takes those, and `find` knows them again
        after an expression, which keeps only what gdb sees of a value.
        """
        primitive = row.get("primitive")
        value = _PRIMITIVES[primitive["kind"]](primitive["text"]) if primitive and not row["hasChildren"] else None
        if value is None:
            token = os.urandom(_TOKEN_SIZE)
            self._made_up.current()[token] = formatted
            value = _array(token, _byte())
        plain = Plain(value)
        plain.formatted = formatted
        return plain


def _byte() -> gdb.Type:
    byte: gdb.Type = getattr(gdb.selected_inferior().architecture(), "integer_type")(8, False)
    return byte


def _array(data: bytes, element: gdb.Type) -> gdb.Value:
    # The stubs lack this form.
    array: gdb.Value = cast(Any, gdb.Value)(data, element.array(len(data) - 1))
    return array


def _is_token(value: gdb.Value) -> bool:
    kind = value.type
    if kind.code != gdb.TYPE_CODE_ARRAY or kind.sizeof != _TOKEN_SIZE:
        return False
    return kind.target() == _byte() and value.address is None and not value.is_optimized_out


def _integer(text: str) -> Optional[gdb.Value]:
    return gdb.Value(int(text)) if -(2**63) <= int(text) < 2**64 else None


def _string(text: str) -> Optional[gdb.Value]:
    data, character = text.encode(errors="replace") + b"\0", values.find_type("char")
    return _array(data, character) if character and character.sizeof == 1 else None


_PRIMITIVES: Dict[str, Callable[[str], Optional[gdb.Value]]] = {
    "integer": _integer,
    "float": lambda text: gdb.Value(float(text)),
    "boolean": lambda text: gdb.Value(text == "true"),
    "string": _string,
}
