"""
Evaluates the user's expression. gdb does so, after each part that operations.py can work out has been replaced by its
result. An expression without such a part reaches gdb as it was written, and whatever has an effect happens once.
"""
import re
from typing import List, Optional, Sequence

import gdb

from ..program import process
from . import operations, tokens
from .operands import Operand, count_results, own_results
from .rewriting import Rewriter, sign_at
from .scope import current_language
from .tokens import Token

_LANGUAGES = ("c", "c++", "rust", "go")


def _parse(expression: str) -> Optional[List[Token]]:
    is_name = re.fullmatch(r"\s*(?!nullptr)\w+\s*", expression)
    return None if is_name or current_language() not in _LANGUAGES else tokens.parse(expression)


def _evaluate(parsed: Sequence[Token], uses_printers: bool) -> gdb.Value:
    with own_results():
        pieces = Rewriter(uses_printers).pieces(parsed)
        if len(pieces) == 3 and sign_at(pieces, 1) == "=":
            target, source = pieces[0], pieces[2]
            if isinstance(target, Operand) and isinstance(source, Operand):
                value = target.value()
                if value is not None and _store(value, source):
                    return process.reread(value)
        whole = Rewriter.joined(pieces)
        if whole.failure:
            raise gdb.error(whole.failure)
        result = whole.value() if whole.is_result else None
        return gdb.parse_and_eval(whole.text) if result is None else result


def _store(target: gdb.Value, source: Operand) -> bool:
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
    with own_results():
        rewriter = Rewriter(uses_printers=True)
        return rewriter.whole(parsed).is_pure and rewriter.has_used_printers


def holds(condition: str) -> bool:
    value = evaluate(condition)
    truth = operations.truth(value)
    return bool(value if truth is None else truth)


def store(target: gdb.Value, expression: str) -> bool:
    """Sets a string to the text that an expression gives. False if either is no text."""
    with own_results():
        parsed = tokens.parse(expression)
        return bool(parsed) and _store(target, Rewriter(uses_printers=False).whole(parsed or ()))


def has_no_effect(expression: str) -> bool:
    """Also true of one whose only calls are those that methods.py answers."""
    parsed = _parse(expression)
    with own_results():
        return bool(parsed) and Rewriter(uses_printers=False).whole(parsed or ()).is_pure


def is_for_gdb(expression: str) -> bool:
    """Whether gdb's own commands read it as we do."""
    parsed = _parse(expression)
    with own_results():
        first = count_results()
        Rewriter(uses_printers=False).whole(parsed or ())
        return count_results() == first and "nullptr" not in expression
