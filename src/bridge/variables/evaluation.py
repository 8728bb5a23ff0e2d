"""
Evaluates the user's expression. gdb does so, after each part that operations.py can work out has been replaced by its
result. An expression without such a part reaches gdb as it was written, and whatever has an effect happens once.
"""
import re
from contextlib import contextmanager, suppress
from functools import partial
from typing import Callable, Iterator, List, Optional, Sequence, Union

import gdb

from ..program import process
from . import methods, operations, strings, tokens
from .children import Children
from .operations import COMPARISONS, Argument
from .scope import current_language
from .tokens import Token

_LANGUAGES = ("c", "c++", "rust")
_PRIMARIES = ("literal", "constant", "name", "(")
# What binds less tightly than a comparison. None is an end of the expression.
_LOOSE = (None, "&&", "||", "?", ":", ",", "=")
_ARITHMETIC = (*COMPARISONS, "+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>")
_VARIANT = re.compile(r"(?:\w+::)*([A-Z]\w*)")

# The results that stand in the expressions now being evaluated. A failure is raised only if gdb gets that far.
_results: List[Union[gdb.Value, str]] = []


class _Operand:
    def __init__(self, text: str, is_pure: bool = True) -> None:
        self.text, self.is_pure = text, is_pure
        # Whether it is nothing but one of `_results`.
        self.is_result = False
        self.failure: Optional[str] = None
        # For what is written like Some(5): its arguments.
        self.fields: Sequence["_Operand"] = ()
        self._value: Optional[gdb.Value] = None
        self._is_tried = False

    @staticmethod
    def of(result: Union[gdb.Value, str]) -> "_Operand":
        """A pointer keeps the result assignable."""
        name, operand = f"_framewright_{len(_results)}", _Operand("")
        if isinstance(result, str):
            operand.text, operand.failure = f" $_framewright_failure({len(_results):#x})", result
        else:
            address = process.pointer_to(result)
            gdb.set_convenience_variable(name, result if address is None else address)
            operand.text, operand._value = f" ${name}" if address is None else f" (*${name})", result
        _results.append(result)
        operand.is_result = operand._is_tried = True
        return operand

    def value(self) -> Optional[gdb.Value]:
        """None if it cannot be had without an effect, or not at all. gdb will then say why."""
        if self.is_pure and not self._is_tried and not re.fullmatch(strings.LITERAL, self.text.strip()):
            self._is_tried = True
            with suppress(gdb.error):
                self._value = gdb.parse_and_eval(self.text)
        return self._value

    def argument(self) -> Optional[Argument]:
        text = self.text.strip()
        # Rust passes keys by reference.
        if current_language() == "rust" and text.startswith("&"):
            return _Operand(text[1:], self.is_pure).argument()
        return strings.unquoted(text) if re.fullmatch(strings.LITERAL, text) else self.value()


_Piece = Union[_Operand, Token]


def _sign(pieces: Sequence[_Piece], position: int) -> Optional[str]:
    """The operator there: "" for an operand, and None beyond the ends."""
    piece = pieces[position] if 0 <= position < len(pieces) else None
    return None if piece is None else "" if isinstance(piece, _Operand) else piece.word


def _attempt(operands: Sequence[_Operand], work: Callable[[], Optional[gdb.Value]]) -> Optional[_Operand]:
    failed = next((operand for operand in operands if operand.failure), None)
    try:
        result = None if failed else work()
    except (gdb.error, gdb.GdbError) as error:
        return _Operand.of(str(error))
    return failed or (None if result is None else _Operand.of(result))


def _apply(operation: Callable[[gdb.Value], Optional[gdb.Value]], operand: _Operand) -> Optional[_Operand]:
    value = operand.value()
    return _attempt([operand], lambda: None if value is None else operation(value))


def _unwrapped(value: gdb.Value) -> Optional[gdb.Value]:
    plain = operations.unwrapped(value)
    return None if plain is value else plain


class _Rewriter:
    def __init__(self, uses_printers: bool) -> None:
        # A printer's or formatter's children need not be what the program's own operators give, so they come last.
        self._uses_printers = uses_printers
        self.has_used_printers = False

    def whole(self, given: Sequence[Token]) -> _Operand:
        return self.joined(self.pieces(given))

    def pieces(self, given: Sequence[Token]) -> List[_Piece]:
        pieces = self._with_postfixes(list(given))
        for rewrite in (self._prefixes, self._comparisons, self._plain_operands):
            rewrite(pieces)
        return pieces

    @staticmethod
    def joined(pieces: Sequence[_Piece]) -> _Operand:
        if len(pieces) == 1 and isinstance(pieces[0], _Operand):
            return pieces[0]
        is_pure = all(one.is_pure if isinstance(one, _Operand) else tokens.is_pure([one]) for one in pieces)
        return _Operand("".join(piece.text for piece in pieces), is_pure)

    def _or_listed(
        self, result: Optional[gdb.Value], value: gdb.Value, find: Callable[[Children], Optional[gdb.Value]]
    ) -> Optional[gdb.Value]:
        children = operations.listed_children(value) if result is None and self._uses_printers else None
        self.has_used_printers |= children is not None
        return result if children is None else find(children)

    def _bracketed(self, group: Token) -> _Operand:
        inner, start = self.whole(group.inner), group.text.index(group.kind) + 1
        if group.kind == "(" and inner.is_result:
            return inner
        is_changed = inner.text != "".join(token.text for token in group.inner)
        return _Operand(group.text[:start] + inner.text + group.text[-1] if is_changed else group.text, inner.is_pure)

    def _arguments(self, group: Token) -> List[_Operand]:
        arguments: List[List[Token]] = [[]] if group.inner else []
        for token in group.inner:
            arguments.append([]) if token.word == "," else arguments[-1].append(token)
        return [self.whole(argument) for argument in arguments]

    def _with_postfixes(self, rest: List[Token]) -> List[_Piece]:
        pieces: List[_Piece] = []
        while rest:
            token = rest.pop(0)
            if token.kind not in _PRIMARIES:
                pieces.append(token)
                continue
            # gdb has no such keyword.
            is_null = token.word == "nullptr" and current_language() == "c++"
            operand = _Operand(" ((void *) 0)" if is_null else token.text, tokens.is_pure([token]))
            if token.kind == "(" and not _is_rust_pointer_sum(pieces, token):
                operand = self._bracketed(token)
            # In `f<T>(x)` and `A<T>::b`, this is only the end of an operand.
            if _sign(pieces, len(pieces) - 1) in (">", ">>") and token.text.startswith(("(", "::")):
                operand = _Operand(operand.text, is_pure=False)
            while rest and rest[0].kind in ("member", "[", "("):
                operand = self._postfix(operand, rest)
            pieces.append(operand)
        return pieces

    def _postfix(self, operand: _Operand, rest: List[Token]) -> _Operand:
        token = rest.pop(0)
        if token.kind == "[":
            return self._index(operand, token)
        if token.kind == "(":
            return self._call(operand, token, operand.text)
        name, is_arrow = token.word.lstrip(".->").strip(), token.word.startswith("->")
        if is_arrow:
            target = _apply(operations.dereference, operand)
            if target:
                operand, token, is_arrow = target, token._replace(text=f".{name}"), False
        if not rest or rest[0].kind != "(":
            return self._member(operand, token, name)
        group = rest.pop(0)
        receiver = _Operand(f"*({operand.text})", operand.is_pure) if is_arrow else operand
        result = self._method(receiver, name, self._arguments(group))
        return result or self._call(_Operand(operand.text + token.text, operand.is_pure), group, name)

    def _call(self, function: _Operand, group: Token, name: str) -> _Operand:
        arguments = self._bracketed(group)
        text = f"({arguments.text})" if arguments.is_result else arguments.text
        call = _Operand(function.text + text, function.is_pure and arguments.is_pure and not tokens.is_call(name))
        if _VARIANT.fullmatch(function.text.strip()) and arguments.is_pure:
            call.fields = self._arguments(group)
        return call

    def _method(self, receiver: _Operand, name: str, operands: Sequence[_Operand]) -> Optional[_Operand]:
        def work() -> Optional[gdb.Value]:
            value, given = receiver.value(), [operand.argument() for operand in operands]
            arguments = [argument for argument in given if argument is not None]
            if value is None or len(arguments) < len(given):
                return None
            result = methods.call(value, name, arguments)
            return self._or_listed(result, value, lambda listed: methods.call_on_listed(listed, name, arguments))

        return _attempt([receiver, *operands], work)

    def _member(self, operand: _Operand, token: Token, name: str) -> _Operand:
        plain = _Operand(operand.text + token.text, operand.is_pure)
        if operand.failure:
            return operand
        inner = _apply(_unwrapped, operand)
        behind = inner and not inner.failure and _Operand(inner.text + token.text)
        if behind and behind.value() is not None:
            return behind
        if inner and inner.failure and plain.value() is None:
            return inner
        if self._uses_printers and plain.value() is None:
            find = partial(operations.member_of_listed, name=name)
            return _apply(lambda value: self._or_listed(None, value, find), operand) or plain
        return plain

    def _index(self, operand: _Operand, group: Token) -> _Operand:
        key = self.whole(group.inner)

        def work() -> Optional[gdb.Value]:
            value, is_range = operand.value(), any(one.word.startswith("..") for one in group.inner)
            argument = None if value is None or is_range else key.argument()
            if value is None or argument is None:
                return None
            find = partial(operations.index_of_listed, key=argument)
            return self._or_listed(operations.index(value, argument), value, find)

        plain = _Operand(f"{operand.text}[{key.text}]", operand.is_pure and key.is_pure)
        return _attempt([operand, key], work) or plain

    @staticmethod
    def _prefixes(pieces: List[_Piece]) -> None:
        for at in reversed(range(len(pieces) - 1)):
            sign, operand = _sign(pieces, at), pieces[at + 1]
            if sign not in ("*", "!", "-", "&") or not isinstance(operand, _Operand):
                continue
            is_prefix = _sign(pieces, at - 1) not in ("", "++", "--")
            # After a cast, `*` looks like a product. None has a smart pointer as its factor.
            dereference = operations.dereference if is_prefix else operations.nullable_target
            result = _apply(dereference, operand) if sign == "*" else None
            if result and (is_prefix or not result.failure):
                pieces[at:at + 2] = [result]
            elif is_prefix:
                convert = {"!": operations.truth, "-": operations.number}.get(sign)
                plain = _apply(convert, operand) if convert else None
                pieces[at:at + 2] = [_Operand(pieces[at].text + (plain or operand).text, operand.is_pure)]

    def _comparisons(self, pieces: List[_Piece]) -> None:
        for at in reversed(range(1, len(pieces) - 1)):
            sign = _sign(pieces, at) or ""
            if sign not in COMPARISONS or _sign(pieces, at - 2) not in _LOOSE or _sign(pieces, at + 2) not in _LOOSE:
                continue
            left, right = pieces[at - 1], pieces[at + 1]
            if isinstance(left, _Operand) and isinstance(right, _Operand):
                result = _attempt([left, right], partial(self._compare, left, sign, right))
                if result:
                    pieces[at - 1:at + 2] = [result]

    @staticmethod
    def _compare(left: _Operand, sign: str, right: _Operand) -> Optional[gdb.Value]:
        for subject, pattern in ((left, right), (right, left)) if sign in ("==", "!=") else ():
            is_equal = _matches(subject, pattern)
            if is_equal is not None:
                return gdb.Value(is_equal == (sign == "=="))
        one, other = left.argument(), right.argument()
        return None if one is None or other is None else operations.compare(one, sign, other)

    @staticmethod
    def _plain_operands(pieces: List[_Piece]) -> None:
        """A smart pointer or an optional can be tested, and a wrapper or a Rust reference can be computed with."""
        for at, piece in enumerate(pieces):
            if not isinstance(piece, _Operand):
                continue
            before, after = _sign(pieces, at - 1), _sign(pieces, at + 1)
            if before in _LOOSE and after in _LOOSE and (before in ("&&", "||") or after in ("&&", "||", "?")):
                pieces[at] = _apply(operations.truth, piece) or piece
            elif any(_sign(pieces, at + way) in _ARITHMETIC and _sign(pieces, at + 2 * way) == "" for way in (-1, 1)):
                pieces[at] = _apply(operations.number, piece) or piece


def _is_rust_pointer_sum(before: Sequence[_Piece], group: Token) -> bool:
    """In `*(p + 1)`, p is a raw pointer, and does not stand for its target."""
    is_dereferenced = _sign(before, len(before) - 1) == "*" and _sign(before, len(before) - 2) != ""
    return is_dereferenced and any(one.word in ("+", "-") for one in group.inner) and current_language() == "rust"


def _matches(subject: _Operand, pattern: _Operand) -> Optional[bool]:
    """For a pattern that gdb cannot evaluate: std::nullopt, or a variant of a Rust enum."""
    name = pattern.text.strip().partition("(")[0].strip()
    variant = _VARIANT.fullmatch(name) if current_language() == "rust" else None
    value = subject.value() if variant or name in ("std::nullopt", "nullopt") else None
    if value is None:
        return None
    if not variant:
        return operations.is_empty_optional(value)
    has_variant = operations.has_variant(value, variant[1])
    if not has_variant or not pattern.fields:
        return None if has_variant and "(" in pattern.text else has_variant
    held = operations.unwrapped(value)[variant[1]]
    return all(_equals(held[f"__{position}"], field) for position, field in enumerate(pattern.fields))


def _equals(value: gdb.Value, other: _Operand) -> bool:
    is_match = _matches(_Operand.of(value), other)
    argument = other.argument() if is_match is None else None
    if is_match is None and argument is None:
        raise gdb.GdbError(f"{other.text.strip()} cannot be evaluated.")
    return bool(is_match) if argument is None else operations.is_same(value, argument)


@contextmanager
def _own_results() -> Iterator[None]:
    first = len(_results)
    try:
        yield
    finally:
        del _results[first:]


def _parse(expression: str) -> Optional[List[Token]]:
    is_name = re.fullmatch(r"\s*(?!nullptr)\w+\s*", expression)
    return None if is_name or current_language() not in _LANGUAGES else tokens.parse(expression)


def _evaluate(parsed: Sequence[Token], uses_printers: bool) -> gdb.Value:
    with _own_results():
        pieces = _Rewriter(uses_printers).pieces(parsed)
        if len(pieces) == 3 and _sign(pieces, 1) == "=":
            target, source = pieces[0], pieces[2]
            if isinstance(target, _Operand) and isinstance(source, _Operand):
                value = target.value()
                if value is not None and _store(value, source):
                    return process.reread(value)
        whole = _Rewriter.joined(pieces)
        if whole.failure:
            raise gdb.error(whole.failure)
        result = whole.value() if whole.is_result else None
        return gdb.parse_and_eval(whole.text) if result is None else result


def _store(target: gdb.Value, source: _Operand) -> bool:
    text = operations.text_to_set(target)
    argument = source.argument() if text else None
    return text is not None and argument is not None and operations.store(text, argument)


def evaluate(expression: str) -> gdb.Value:
    parsed = _parse(expression)
    if not parsed:
        return gdb.parse_and_eval(expression)
    try:
        return _evaluate(parsed, uses_printers=False)
    except gdb.error:
        if not _needs_printers(parsed):
            raise
    return _evaluate(parsed, uses_printers=True)


def _needs_printers(parsed: Sequence[Token]) -> bool:
    """Whether a second try would be another one, and would repeat no effect of the first."""
    with _own_results():
        rewriter = _Rewriter(uses_printers=True)
        return rewriter.whole(parsed).is_pure and rewriter.has_used_printers


def holds(condition: str) -> bool:
    value = evaluate(condition)
    truth = operations.truth(value)
    return bool(value if truth is None else truth)


def store(target: gdb.Value, expression: str) -> bool:
    """Sets a string to the text that an expression gives. False if either is no text."""
    with _own_results():
        parsed = tokens.parse(expression)
        return bool(parsed) and _store(target, _Rewriter(uses_printers=False).whole(parsed or ()))


def is_for_gdb(expression: str) -> bool:
    """Whether gdb's own commands read it as we do."""
    parsed = _parse(expression)
    with _own_results():
        first = len(_results)
        _Rewriter(uses_printers=False).whole(parsed or ())
        return len(_results) == first and "nullptr" not in expression


class _Failure(gdb.Function):
    """For Framewright's own use."""

    def invoke(self, *arguments: gdb.Value) -> gdb.Value:
        raise gdb.GdbError(str(_results[int(arguments[0])]))


def install() -> None:
    _Failure("_framewright_failure")
