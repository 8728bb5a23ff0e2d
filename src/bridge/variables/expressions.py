"""
An expression for each row, in the frame's language, for Add to Watch and Copy Value. Names can be hidden or ambiguous,
and gdb cannot parse every type that it prints. So one is offered only after gdb has evaluated it to that very row.
"""
import re
from typing import Callable, Iterator, Optional, Sequence, Tuple

import gdb

from ..program import process
from . import evaluation, formatted, held, tokens
from .children import Child, rank_of
from .library.views import Collection, Holder
from .nodes import Node
from .scope import current_language
from .shapes import Shape

IDENTIFIER = re.compile(r"[A-Za-z_]\w*", re.ASCII)
# What a member or an index can follow without brackets around it.
_POSTFIX = r"\$?\w+(?:\.\w+|->\w+|%\w+|\[(?:-?\d+|\"[^\"]*\")\]|\((?:[^()]|\([^()]*\))*\))*"
_PLAIN_KEY = re.compile(r'\[(-?\d{1,18}|"[^"\\]*")\]')
# A map is searched entry by entry. For one beyond so many, that would take seconds at each stop.
_FOUND_BY_KEY = 20_000

# Makes an expression out of another.
_Step = Callable[[str], str]


def _enclose(expression: str, language: str) -> str:
    # Outside Fortran, "%" is an operator.
    is_postfix = re.fullmatch(_POSTFIX, expression) and (language == "fortran" or "%" not in expression)
    return expression if is_postfix else f"({expression})"


def _owner_of_children(shape: Shape) -> Tuple[Shape, int]:
    """The value whose children a row shows, and how many times `*` has to be written to get there."""
    stars = 0
    while shape.behind and shape.shows_behind():
        is_implied = shape.is_reference or isinstance(shape.view, Holder) and shape.view.kind == "wrapper"
        shape, stars = shape.behind, stars + (not is_implied)
    return shape, stars


def _is_pure(expression: str) -> bool:
    parsed = tokens.parse(expression)
    return parsed is not None and tokens.is_pure(parsed)


def _item(parent: Node, child: Child, position: int, name: str) -> Optional[str]:
    """Such as `ages["ann"]`. It is not evaluated, since that would walk the container again for each row."""
    (owner, stars), expression = _owner_of_children(parent.shape()), parent.expression
    is_map = isinstance(owner.view, Collection) and owner.view.kind == "map"
    has_key = is_map and position < _FOUND_BY_KEY and _PLAIN_KEY.fullmatch(name)
    if not expression or not (child.relation == "item" or has_key) or not _is_pure(expression):
        return None
    if parent.language not in ("c++", "rust", "go") or parent.language != "c++" and stars:
        return None
    enclosed = _enclose(expression, parent.language)
    return f"({'*' * stars}{enclosed}){name}" if stars else enclosed + name


def _member(owner: Node, name: str) -> _Step:
    language, is_pointer = owner.language, _owner_of_children(owner.shape())[1] > 0
    if language == "rust" and re.fullmatch(r"__\d+", name):
        # Rust's "t.0.1" would read as a number.
        return lambda text: (
            f"({'*' * is_pointer}{text})" if is_pointer or re.search(r"\.\d+$", text) else _enclose(text, language)
        ) + f".{name[2:]}"
    if language == "rust" and is_pointer:
        return lambda text: f"(*{text}).{name}"
    operator = "%" if language == "fortran" else "->" if is_pointer and language != "go" else "."
    return lambda text: f"{_enclose(text, language)}{operator}{name}"


def _pointer_to(kind: gdb.Type, owner: Node) -> _Step:
    """To a base class, or to the one that the object really has. A cast of the object itself would be a copy."""
    operator = "" if owner.shape().kind == "pointer" else "&"
    return lambda text: f"({kind} *) {operator}{_enclose(text, owner.language)}"


def _member_steps(parent: Node, child: Child) -> Iterator[Tuple[Node, _Step]]:
    owner = parent
    # A member of a base class reads best without the base. A bit field has no address to check that by.
    transparent = ("anonymous",) if child.relation == "bit field" else ("anonymous", "base")
    while owner.parent and owner.relation in transparent:
        owner = owner.parent
    yield owner, _member(owner, child.key)
    while parent.parent and parent.relation == "anonymous":
        parent = parent.parent
    if parent is not owner:
        yield parent, _member(parent, child.key)
    if owner.language == "c++":
        shape = owner.shape()
        actual = shape.type.strip_typedefs().target() if shape.kind == "pointer" else shape.value.type
        cast = _pointer_to(actual, owner)
        yield owner, lambda text: f"({cast(text)})->{child.key}"


def _steps(parent: Node, child: Child, value: gdb.Value) -> Iterator[Tuple[Node, _Step]]:
    """Ways to a child, the most readable first, each with the row that it starts from."""
    if child.key == "get()" and child.relation == "other":
        yield parent, lambda text: f"{_enclose(text, parent.language)}.get()"
    elif child.relation in ("member", "bit field") and IDENTIFIER.fullmatch(child.key):
        yield from _member_steps(parent, child)
    elif child.relation == "base":
        yield parent, lambda text: f"*{_pointer_to(value.type, parent)(text)}"
    elif child.relation == "target":
        yield parent, lambda text: f"*{_enclose(text, parent.language)}"


def _element(parent: Node, expression: str, index: str) -> str:
    if parent.language != "fortran":
        return f"{_enclose(expression, parent.language)}[{index}]"
    # The rows go through the last dimension first.
    if parent.relation == "element":
        return index.join(expression.rsplit(":", 1))
    return f"{_enclose(expression, 'fortran')}({':,' * (rank_of(parent.shape().type) - 1)}{index})"


def _is_same(one: gdb.Value, other: gdb.Value) -> bool:
    places = [None if it is None else int(it) for it in map(process.pointer_to, (one, other))]
    kinds = [(str(it.type.strip_typedefs().unqualified()), it.type.sizeof) for it in (one, other)]
    return places[0] == places[1] and kinds[0] == kinds[1]


def gives(expression: str, value: gdb.Value, *held_values: gdb.Value) -> bool:
    try:
        with held.holding(*held_values):
            return _is_same(evaluation.evaluate(expression), value)
    except (gdb.error, gdb.GdbError):
        return False


def by_address(value: gdb.Value, language: str) -> Optional[str]:
    if process.pointer_to(value) is None:
        return None
    address, pointer = hex(int(value.address)), value.address.type
    expression = f"*({address} as *mut {value.type})" if language == "rust" else f"*({pointer}) {address}"
    return expression if gives(expression, value) else None


def for_variable(variable: Node, spellings: Sequence[str]) -> Optional[str]:
    """The first spelling that means this variable and no other of its name, or else its address."""
    try:
        value = variable.value()
        return next((one for one in spellings if gives(one, value)), None) or by_address(value, variable.language)
    except gdb.error:
        return None


def for_child(parent: Node, child: Child, position: int, row: Node) -> Optional[str]:
    value = row.value()
    if isinstance(value, formatted.Plain):
        return None
    if child.relation == "element" and parent.expression and parent.shape().kind == "array":
        return _element(parent, parent.expression, child.key[1:-1])
    item = _item(parent, child._replace(relation="item") if child.relation == "element" else child, position, row.name)
    if item:
        return item
    for owner, step in _steps(parent, child, value):
        # The owner's own expression is not evaluated again, since it may call a function. Then gdb does all the rest.
        if owner.expression and gives(step(held.FIRST), value, owner.value()):
            with held.holding(owner.value()):
                if _is_pure(owner.expression) or evaluation.is_for_gdb(step(held.FIRST)):
                    return step(owner.expression)
    # An entry's position changes as the map grows. A vector's elements move instead.
    listed_by = None if parent.shape().is_raw else parent.expression
    prefers_address = child.relation == "entry" or not listed_by
    fixed = by_address(value, parent.language) if prefers_address and child.relation != "bit field" else None
    return fixed or (listed_by and f"$_child({listed_by}, {position})")


def child_at(whole: gdb.Value, given: gdb.Value) -> gdb.Value:
    """Answers $_child."""
    try:
        position = int(given)
        for child in Shape(whole, current_language()).children.slice(max(position, 0), position + 1):
            return child.read()
    except gdb.error as error:
        raise gdb.GdbError(str(error))
    raise gdb.GdbError(f"The value has no child {position}.")
