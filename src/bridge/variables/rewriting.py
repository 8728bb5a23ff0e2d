"""Finds the operands of an expression's operators, and puts results of ours in place of what gdb could only call."""
import re
from functools import partial
from typing import Callable, List, Optional, Sequence, Union

import gdb

from . import methods, operations, tokens
from .children import Children
from .operands import Operand
from .operations import COMPARISONS
from .scope import current_language
from .tokens import Token

_PRIMARIES = ("literal", "constant", "name", "(")
_SEQUENCING = ("&&", "||", "?", ",")
# What binds less tightly than a comparison. None is an end of the expression.
_LOOSE = (None, *_SEQUENCING, ":", "=")
_ARITHMETIC = (*COMPARISONS, "+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>")
_VARIANT = re.compile(r"(?:\w+::)*([A-Z]\w*)")

_Piece = Union[Operand, Token]


def sign_at(pieces: Sequence[_Piece], position: int) -> Optional[str]:
    """The operator there: "" for an operand, and None beyond the ends."""
    piece = pieces[position] if 0 <= position < len(pieces) else None
    return None if piece is None else "" if isinstance(piece, Operand) else piece.word


def _is_binary(pieces: Sequence[_Piece], position: int) -> bool:
    before, sign, after = (sign_at(pieces, position + way) for way in (-1, 0, 1))
    return sign in _ARITHMETIC and before == after == ""


def _attempt(operands: Sequence[Operand], work: Callable[[], Optional[gdb.Value]]) -> Optional[Operand]:
    failed = next((operand for operand in operands if operand.failure), None)
    try:
        result = None if failed else work()
    except (gdb.error, gdb.GdbError) as error:
        return Operand.of(str(error))
    return failed or (None if result is None else Operand.of(result))


def _apply(operation: Callable[[gdb.Value], Optional[gdb.Value]], operand: Operand) -> Optional[Operand]:
    value = operand.value()
    return _attempt([operand], lambda: None if value is None else operation(value))


def _unwrapped(value: gdb.Value) -> Optional[gdb.Value]:
    plain = operations.unwrapped(value)
    return None if plain is value else plain


class Rewriter:
    def __init__(self, uses_printers: bool) -> None:
        # A printer's or formatter's children need not be what the program's own operators give, so they come last.
        self._uses_printers = uses_printers
        self.has_used_printers = False
        # What follows an effect, as in `i = 2, v[i]`, cannot be worked out ahead of it.
        self._follows_effect = False

    def whole(self, given: Sequence[Token]) -> Operand:
        return self.joined(self.pieces(given))

    def pieces(self, given: Sequence[Token]) -> List[_Piece]:
        pieces = self._with_postfixes(list(given))
        for rewrite in (self._prefixes, self._comparisons, self._plain_operands):
            rewrite(pieces)
        return pieces

    @staticmethod
    def joined(pieces: Sequence[_Piece]) -> Operand:
        if len(pieces) == 1 and isinstance(pieces[0], Operand):
            return pieces[0]
        is_pure = all(one.is_pure if isinstance(one, Operand) else tokens.is_pure([one]) for one in pieces)
        return Operand("".join(piece.text for piece in pieces), is_pure)

    def _or_listed(
        self, result: Optional[gdb.Value], value: gdb.Value, find: Callable[[Children], Optional[gdb.Value]]
    ) -> Optional[gdb.Value]:
        children = operations.listed_children(value) if result is None and self._uses_printers else None
        self.has_used_printers |= children is not None
        return result if children is None else find(children)

    def _bracketed(self, group: Token) -> Operand:
        inner, start = self.whole(group.inner), group.text.index(group.kind) + 1
        if group.kind == "(" and inner.is_result:
            return inner
        is_changed = inner.text != "".join(token.text for token in group.inner)
        return Operand(group.text[:start] + inner.text + group.text[-1] if is_changed else group.text, inner.is_pure)

    def _arguments(self, group: Token) -> List[Operand]:
        arguments: List[List[Token]] = [[]] if group.inner else []
        for token in group.inner:
            arguments.append([]) if token.word == "," else arguments[-1].append(token)
        return [self.whole(argument) for argument in arguments]

    def _with_postfixes(self, rest: List[Token]) -> List[_Piece]:
        pieces: List[_Piece] = []
        while rest:
            token = rest.pop(0)
            if token.kind not in _PRIMARIES:
                effects = [one for one in pieces if not (isinstance(one, Operand) and one.fields)]
                self._follows_effect |= token.word in _SEQUENCING and not self.joined(effects).is_pure
                pieces.append(token)
                continue
            # gdb has no such keyword.
            is_null = token.word == "nullptr" and current_language() == "c++"
            is_pure = tokens.is_pure([token]) and not self._follows_effect
            operand = Operand(" ((void *) 0)" if is_null else token.text, is_pure)
            if token.kind == "(" and not _is_rust_pointer_sum(pieces, token):
                operand = self._bracketed(token)
            # In `f<T>(x)` and `A<T>::b`, this is only the end of an operand.
            if sign_at(pieces, len(pieces) - 1) in (">", ">>") and token.text.startswith(("(", "::")):
                operand = Operand(operand.text, is_pure=False)
            while rest and rest[0].kind in ("member", "[", "("):
                operand = self._postfix(operand, rest)
            pieces.append(operand)
        return pieces

    def _postfix(self, operand: Operand, rest: List[Token]) -> Operand:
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
        receiver = Operand(f"*({operand.text})", operand.is_pure) if is_arrow else operand
        result = self._method(receiver, name, self._arguments(group))
        return result or self._call(Operand(operand.text + token.text, operand.is_pure), group, name)

    def _call(self, function: Operand, group: Token, name: str) -> Operand:
        arguments = self._bracketed(group)
        text = f"({arguments.text})" if arguments.is_result else arguments.text
        is_len = function.text.strip() == "len" and current_language() == "go"
        length = _apply(operations.length, arguments) if is_len else None
        if length:
            return length
        call = Operand(function.text + text, function.is_pure and arguments.is_pure and not tokens.is_call(name))
        if _VARIANT.fullmatch(function.text.strip()) and arguments.is_pure and current_language() == "rust":
            call.fields = self._arguments(group)
        return call

    def _method(self, receiver: Operand, name: str, operands: Sequence[Operand]) -> Optional[Operand]:
        def work() -> Optional[gdb.Value]:
            value, given = receiver.value(), [operand.argument() for operand in operands]
            arguments = [argument for argument in given if argument is not None]
            if value is None or len(arguments) < len(given):
                return None
            result = methods.call(value, name, arguments)
            return self._or_listed(result, value, lambda listed: methods.call_on_listed(listed, name, arguments))

        return _attempt([receiver, *operands], work)

    def _member(self, operand: Operand, token: Token, name: str) -> Operand:
        plain = Operand(operand.text + token.text, operand.is_pure)
        if operand.failure:
            return operand
        inner = _apply(_unwrapped, operand)
        behind = inner and not inner.failure and Operand(inner.text + token.text)
        if behind and behind.value() is not None:
            return behind
        if inner and inner.failure and plain.value() is None:
            return inner
        if self._uses_printers and plain.value() is None:
            find = partial(operations.member_of_listed, name=name)
            return _apply(lambda value: self._or_listed(None, value, find), operand) or plain
        return plain

    def _index(self, operand: Operand, group: Token) -> Operand:
        key = self.whole(group.inner)

        def work() -> Optional[gdb.Value]:
            value, is_range = operand.value(), any(one.word.startswith("..") for one in group.inner)
            argument = None if value is None or is_range else key.argument()
            if value is None or argument is None:
                return None
            find = partial(operations.index_of_listed, key=argument)
            return self._or_listed(operations.index(value, argument), value, find)

        plain = Operand(f"{operand.text}[{key.text}]", operand.is_pure and key.is_pure)
        return _attempt([operand, key], work) or plain

    @staticmethod
    def _prefixes(pieces: List[_Piece]) -> None:
        for at in reversed(range(len(pieces) - 1)):
            sign, operand = sign_at(pieces, at), pieces[at + 1]
            if sign not in ("*", "!", "-", "&") or not isinstance(operand, Operand):
                continue
            is_prefix = sign_at(pieces, at - 1) not in ("", "++", "--")
            # After a cast, `*` looks like a product. None has a smart pointer as its factor.
            dereference = operations.dereference if is_prefix else operations.nullable_target
            result = _apply(dereference, operand) if sign == "*" else None
            if result and (is_prefix or not result.failure):
                pieces[at:at + 2] = [result]
            elif is_prefix:
                convert = {"!": operations.truth, "-": operations.number}.get(sign)
                plain = _apply(convert, operand) if convert else None
                pieces[at:at + 2] = [Operand(pieces[at].text + (plain or operand).text, operand.is_pure)]

    def _comparisons(self, pieces: List[_Piece]) -> None:
        for at in reversed(range(1, len(pieces) - 1)):
            sign = sign_at(pieces, at) or ""
            if sign not in COMPARISONS or any(sign_at(pieces, at + way) not in _LOOSE for way in (-2, 2)):
                continue
            left, right = pieces[at - 1], pieces[at + 1]
            if isinstance(left, Operand) and isinstance(right, Operand):
                result = _attempt([left, right], partial(self._compare, left, sign, right))
                if result:
                    pieces[at - 1:at + 2] = [result]

    @staticmethod
    def _compare(left: Operand, sign: str, right: Operand) -> Optional[gdb.Value]:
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
            if not isinstance(piece, Operand):
                continue
            before, after = sign_at(pieces, at - 1), sign_at(pieces, at + 1)
            if before in _LOOSE and after in _LOOSE and (before in ("&&", "||") or after in ("&&", "||", "?")):
                pieces[at] = _apply(operations.truth, piece) or piece
            elif _is_binary(pieces, at - 1) or _is_binary(pieces, at + 1):
                pieces[at] = _apply(operations.number, piece) or piece


def _is_rust_pointer_sum(before: Sequence[_Piece], group: Token) -> bool:
    """In `*(p + 1)`, p is a raw pointer, and does not stand for its target."""
    is_dereferenced = sign_at(before, len(before) - 1) == "*" and sign_at(before, len(before) - 2) != ""
    return is_dereferenced and any(one.word in ("+", "-") for one in group.inner) and current_language() == "rust"


def _matches(subject: Operand, pattern: Operand) -> Optional[bool]:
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


def _equals(value: gdb.Value, other: Operand) -> bool:
    is_match = _matches(Operand.of(value), other)
    argument = other.argument() if is_match is None else None
    if is_match is None and argument is None:
        raise gdb.GdbError(f"{other.text.strip()} cannot be evaluated.")
    return bool(is_match) if argument is None else operations.is_same(value, argument)
