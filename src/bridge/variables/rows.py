"""Answers data-protocol.ts's `DataCalls`, by turning values into rows."""
from __future__ import annotations

import itertools
import os
from contextlib import nullcontext, suppress
from functools import partial
from typing import TYPE_CHECKING, Dict, List, Optional

import gdb

from ..program import process
from ..session import settings, state
from . import evaluation, expressions, formatted, held, nodes, operations, printers, statics
from .children import RECORDS, Child, Walk
from .nodes import Node
from .scope import blocks_in_scope, current_language
from .shapes import Shape
from .text import Budget, Style, error_text, name_of, text_of, whole_text
from .unchanged_rows import UnchangedRows

if TYPE_CHECKING:
    from ..protocol import ChildrenPage, HeldValue, StaticScope, ValueRow

# gdb's variable objects know how Ada encodes its arrays and records, which its Python does not.
_LEFT_TO_GDB = ("ada",)
_WHOLES = (*RECORDS, gdb.TYPE_CODE_ARRAY)
_COPIED = Budget(characters=1_000_000, values=10_000)
_LOGGED = Budget(characters=10_000, values=200)
# The longest that one call walks. In between, gdb answers other requests, and the user can cancel.
_WALK_SECONDS = 0.2


def _style(is_hex: bool) -> Style:
    return Style(hex=is_hex or settings.shows_hex())


def _bare_row(node: Node, text: str) -> ValueRow:
    row: ValueRow = {"name": node.name, "value": text}
    if node.expression is not None:
        row["expression"] = node.expression
    return row


def _row(node: Node, style: Style) -> ValueRow:
    shape = node.shape()
    has_children = shape.children.exist()
    row = _bare_row(node, text_of(shape, style))
    row["handle"], row["type"] = node.handle, str(shape.type)
    if shape.formatted and (shape.formatted.type or shape.formatted.is_plain):
        row["type"] = shape.formatted.type or ""
    if shape.formatted and shape.formatted.is_plain and not shape.formatted.assign:
        row["isReadOnly"] = True
    if shape.hides_members:
        row["hasRaw"] = True
    if has_children:
        row["hasChildren"] = True
        if shape.children.length is not None:
            row["length"] = shape.children.length
        if isinstance(shape.children, Walk):
            row["isWalked"] = True
    with suppress(gdb.error):
        memory = int(shape.value) if shape.kind == "pointer" else node.address()
        if memory is not None:
            row["memory"] = hex(memory)
    return row


def _row_or_error(node: Node, style: Style, unchanged: Optional[UnchangedRows] = None) -> ValueRow:
    try:
        return unchanged.row_of(node, partial(_row, style=style)) if unchanged else _row(node, style)
    except Exception as error:
        return _bare_row(node, error_text(error))


def list_locals(hex: bool) -> Optional[List[ValueRow]]:
    frame, language, style = gdb.selected_frame(), current_language(), _style(hex)
    if language in _LEFT_TO_GDB:
        return None
    blocks = blocks_in_scope(frame)
    names = [symbol.print_name for block in blocks for symbol in block]
    seen: Dict[str, int] = {}
    unchanged = UnchangedRows(language, style)

    def row_of(symbol: gdb.Symbol) -> ValueRow:
        name = symbol.print_name
        node, hidden_by = Node(name, partial(symbol.value, frame), language), seen.get(name, 0)
        seen[name] = hidden_by + 1
        if names.count(name) == 1 and expressions.IDENTIFIER.fullmatch(name):
            node.expression = name
        else:
            node.expression = expressions.for_variable(node, [] if hidden_by else [name])
        row = _row_or_error(node, style, unchanged)
        if hidden_by:
            row["hiddenBy"] = hidden_by
        return row

    listed = [[row_of(symbol) for symbol in block] for block in blocks]
    # In Rust each `let` opens a block.
    return [row for rows in (reversed(listed) if language == "rust" else listed) for row in rows]


def list_statics(scope: StaticScope, start: int, count: int, hex: bool) -> ChildrenPage:
    frame, language, style = gdb.selected_frame(), current_language(), _style(hex)
    symbols = statics.of_file(frame) if scope == "file" else statics.of_module(frame, language)
    found = list(itertools.islice(symbols, start, start + count + 1))
    rows = []
    for symbol in found[:count]:
        name = symbol.print_name.replace("(anonymous namespace)::", "").replace("[abi:cxx11]", "")
        node = Node(name, partial(symbol.value, frame), language)
        in_file = f"'{os.path.basename(symbol.symtab.filename)}'::{name}"
        node.expression = expressions.for_variable(node, [name, f"::{name}", in_file])
        rows.append(_row_or_error(node, style))
    return {"rows": rows, "more": len(found) > count}


def _read_child(parent: Node, position: int, key: str) -> gdb.Value:
    for child in parent.shape().children.slice(position, position + 1):
        if child.key == key:
            return child.read()
    raise gdb.GdbError(f'"{parent.name}" has changed, and no longer holds this value.')


def _child_row(parent: Node, child: Child, position: int, style: Style) -> ValueRow:
    name = name_of(child, parent.name, parent.language, style._replace(hex=False))
    node = Node(name, partial(_read_child, parent, position, child.key), parent.language)
    node.parent, node.relation = parent, child.relation
    try:
        node.start_with(child.read())
        node.expression = expressions.for_child(parent, child, position, node)
    except Exception as error:
        return {"name": name, "value": error_text(error)}
    return _row_or_error(node, style)


def list_children(handle: int, start: int, count: int, hex: bool) -> ChildrenPage:
    parent, style = nodes.find(handle), _style(hex)
    children = parent.shape().children
    remaining = children.approach(start, start + count + 1, _WALK_SECONDS)
    if remaining:
        return {"rows": [], "more": True, "remaining": remaining}
    found = children.slice(start, start + count + 1)
    rows = [_child_row(parent, child, position, style) for position, child in enumerate(found[:count], start)]
    page: ChildrenPage = {"rows": rows, "more": len(found) > count}
    if len(found) < count and children.error is not None:
        page["error"] = children.error
    return page


def describe(handle: int, hex: bool) -> ValueRow:
    return _row_or_error(nodes.find(handle), _style(hex))


def raw_row(handle: int, hex: bool) -> ValueRow:
    owner = nodes.find(handle)
    node = Node("[raw]", lambda: formatted.Raw(owner.value()), owner.language)
    node.expression = owner.expression
    return _row_or_error(node, _style(hex))


def evaluate(expression: str, hex: bool, isPure: bool, mayCall: bool, whole: bool) -> Optional[ValueRow]:
    language, style = current_language(), _style(hex)
    if language in _LEFT_TO_GDB:
        return None
    with nullcontext() if mayCall else settings.temporarily("may-call-functions", False):
        is_pure = isPure or evaluation.has_no_effect(expression)
        value = evaluation.evaluate(expression)
    if is_pure or value.type.code == gdb.TYPE_CODE_VOID or isinstance(value, formatted.Plain):
        node = Node(expression, partial(evaluation.evaluate, expression), language)
        node.start_with(value)
    else:
        # What has effects must happen once, however often the result is looked at.
        node = Node(expression, partial(gdb.history, getattr(gdb, "add_history")(value)), language)
    node.expression = expression
    row = _row(node, style)
    if whole:
        style = style._replace(max_characters=_COPIED.characters, max_repeats=0)
        with settings.temporarily("max-value-size", None):
            row["value"] = whole_text(node.value(), language, style, _COPIED)
    return row


def knows_result(expression: str) -> bool:
    """gdb looks for a function's result where C would leave it. Rust and Go agree with C only about scalars."""
    code = gdb.parse_and_eval(expression).type.strip_typedefs().code
    return code not in _WHOLES or current_language() not in ("rust", "go")


def assign(handle: int, text: str, hex: bool) -> ValueRow:
    node = nodes.find(handle)
    shape = node.shape()
    if shape.formatted and shape.formatted.assign:
        shape.formatted.assign(text)
        return _row_or_error(node, _style(hex))
    # A row that shows a value behind a smart pointer, an optional or a Rust reference stands for that value.
    while shape.behind and (shape.view or shape.is_reference):
        shape = shape.behind
    if shape.code not in _WHOLES:
        # The row reads "true", but in C that is a macro.
        is_truth = shape.code == gdb.TYPE_CODE_BOOL and text.strip() in ("true", "false")
        new = gdb.Value(text.strip() == "true") if is_truth else evaluation.evaluate(text)
        operator = ":=" if node.language in ("pascal", "modula-2") else "="
        held.evaluate(f"{held.FIRST} {operator} {held.SECOND}", shape.value, new)
    elif not evaluation.store(shape.value, text):
        if operations.text_to_set(shape.value):
            raise gdb.GdbError(f'"{node.name}" takes a text in quotes, such as "abc".')
        raise gdb.GdbError(f'"{node.name}" cannot be changed as a whole. Change its parts.')
    state.forget_memory()
    return _row_or_error(node, _style(hex))


def watchable(handle: int) -> Optional[str]:
    """The row's expression for a watchpoint, which gdb evaluates by itself."""
    node = nodes.find(handle)
    if node.expression is None or evaluation.is_for_gdb(node.expression):
        return node.expression
    return None if node.relation == "bit field" else expressions.by_address(node.value(), node.language)


def address_of(handle: int) -> Optional[str]:
    address = nodes.find(handle).address()
    return None if address is None else hex(address)


def hold(name: str, value: gdb.Value) -> HeldValue:
    """For a value that a gdb script has made."""
    language = current_language()
    node = Node(name, partial(process.reread, value), language)
    node.expression = expressions.by_address(value, language)
    return {"name": name, "handle": node.handle}


def logged_text(value: gdb.Value) -> str:
    """
    For a logpoint. gdb's own text follows the user's settings. But it knows no formatter, no libc++ and none of Go's
    containers, and in Rust it is not safe; see text.py.
    """
    language = current_language()
    shape = Shape(value, language)
    is_class = language == "c++" and shape.code in RECORDS
    lacks_printers = is_class and not (printers.has_standard() and shape.value.type.sizeof)
    if language not in ("rust", "go") and not lacks_printers and not shape.formatted:
        return str(value)
    return whole_text(value, language, _style(False), _LOGGED)
