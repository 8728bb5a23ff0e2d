"""Splits an expression of C, C++ or Rust into tokens, and nests them by their brackets."""
import re
from typing import List, NamedTuple, Optional, Sequence

from .strings import LITERAL

_TEMPLATE_ARGUMENTS = r"<(?:[^<>]|<(?:[^<>]|<[^<>]*>)*>)*>"
_TOKEN = re.compile(
    rf"""\s*(?:
    (?P<literal>{LITERAL})
    |(?P<constant>'(?:[^'\\]|\\.)*'(?!::)|\d(?:[eE][-+]\d|\w|\.(?!\.))*)
    |(?P<name>\w+_cast\s*{_TEMPLATE_ARGUMENTS}|(?:'[^']*')?(?:::)?[$\w]+(?:::\w+)*)
    |(?P<member>(?:\.|->)\s*\w+(?:::\w+)*)
    |(?P<open>[(\[{{])
    |(?P<close>[)\]}}])
    |(?P<operator>&&|\|\||<<=?|>>=?|\+\+|--|\.\.=?|->\*|[-+*/%&|^=!<>]=|\S)
    )""",
    re.VERBOSE,
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_ASSIGNMENT = re.compile(r"\+\+|--|(?:[-+*/%&|^]|<<|>>)?=")
# What looks like a call, but runs none of the program's code.
_NO_CALL = re.compile(
    r"\$_(?:child|framewright_value|strlen|streq)|sizeof|alignof|_Alignof|\w+_cast\s*<.*|(?:\w+::)*(?:Some|Ok|Err)",
    re.DOTALL,
)


class Token(NamedTuple):
    # One of the pattern's groups, or an opening bracket.
    kind: str
    # As it was written, with the blanks before it and all that its brackets hold.
    text: str
    inner: Sequence["Token"] = ()

    @property
    def word(self) -> str:
        return self.text.strip()


def parse(expression: str) -> Optional[List[Token]]:
    """None if its brackets do not match."""
    levels: List[List[Token]] = [[]]
    openings: List["re.Match[str]"] = []
    for found in _TOKEN.finditer(expression):
        if found.lastgroup == "open":
            openings.append(found)
            levels.append([])
        elif found.lastgroup != "close":
            levels[-1].append(Token(found.lastgroup or "", found[0]))
        elif openings and _CLOSING[openings[-1]["open"]] == found["close"]:
            opening, inner = openings.pop(), levels.pop()
            levels[-1].append(Token(opening["open"], expression[opening.start():found.end()], inner))
        else:
            return None
    return None if openings else levels[0]


def assigns(token: Token) -> bool:
    return token.kind == "operator" and _ASSIGNMENT.fullmatch(token.word) is not None


def is_call(function: str) -> bool:
    """Whether arguments in brackets after this make a call into the program."""
    return _NO_CALL.fullmatch(function.strip()) is None


def is_pure(tokens: Sequence[Token]) -> bool:
    """Whether evaluating them has no effect."""
    for before, token in zip((None, *tokens), tokens):
        # A template's name ends like a comparison.
        function = before.text if before and (before.kind != "operator" or before.word == ">") else None
        if assigns(token) or not is_pure(token.inner):
            return False
        if token.kind == "(" and function and is_call(function):
            return False
    return True
