"""Text -> statements, by the fast parser if it works here, and else by `openqasm3`'s public one."""

import contextlib
import functools
import io
import re
from collections.abc import Callable, Iterator
from typing import Any

import openqasm3
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError

from vdmec.errors import InputError, warn
from vdmec.files import check_decoded
from vdmec.readers.qasm.syntax import REFUSED, SourceText, Statement

_SAMPLE = "h q; reset q;"
#: A comment, a string or a directive, which stay as they are, or else a word, a number or a `^`.
_PIECE = re.compile(
    r'//.*|/\*(?s:.*?)\*/|"[^"\n]*"|(?:\bpragma\b|@vdmec\.).*|[\w$.]+(?:(?<=[\d.][eE])[-+]\d+)?|\^'
)
_MEND = "Install a version of openqasm3 that vdmec knows: pip install 'openqasm3[parser]==1.0.2'."


def parse(source: SourceText) -> Iterator[Statement]:
    """Yield the top-level statements of a text."""
    return _parser()(source)


def parse_value(text: str, *, real: bool = False) -> ast.Expression:
    """Parse an expression that stands alone. An error has no place: the caller knows it."""
    source = SourceText(f"int value = {text}\n;", "", real=real)
    try:
        match list(parse(source)):
            case [ast.ClassicalDeclaration(init_expression=ast.Expression() as expression)]:
                return expression
    except InputError as error:
        raise InputError(f"Cannot read '{text[:40]}'. {error.cause}") from None
    raise InputError(f"Cannot read '{text[:40]}' as one value.")


@functools.cache
def _parser() -> Callable[[SourceText], Iterator[Statement]]:
    """Return the fast parser, unless it fails on a sample or disagrees with the public one."""
    # Private names that have changed may fail in any way.
    with contextlib.suppress(Exception):
        from vdmec.readers.qasm import fast_parser

        found = list(fast_parser.parse(SourceText(_SAMPLE, "", version=2)))
        if found == openqasm3.parse(_SAMPLE).statements:
            return fast_parser.parse
    warn(f"OpenQASM is read by a slower parser, which takes only the standard grammar. {_MEND}")
    return _parse_publicly


def _parse_publicly(source: SourceText) -> Iterator[Statement]:
    """Parse a whole text with `openqasm3.parse`, which knows none of the SDKs' extensions."""
    check_decoded(re.sub("//.*", "", source.text), source.file, 1)
    # The parser fails on a text with no statement, so an empty block is added and then dropped.
    text = _PIECE.sub(functools.partial(_respelt, source), source.text) + "\n{}"
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # ANTLR prints its errors too.
            return iter(openqasm3.parse(text, ignore_version=True).statements[:-1])
    except (QASM3ParsingError, RecursionError, ValueError) as error:
        fault: Any = error.__cause__
        token = getattr(fault.args[0], "offendingToken", None) if fault and fault.args else None
        line = token.line if token else getattr(error, "line", None) or 1
        cause = "Syntax error, or a form that the standard grammar lacks."
        raise source.error(line, cause, _MEND) from None


def _respelt(source: SourceText, piece: re.Match[str]) -> str:
    """Return a piece of a text as OpenQASM 3 would have it."""
    word = piece[0]
    if word in REFUSED:
        raise source.error(source.text.count("\n", 0, piece.start()) + 1, *REFUSED[word])
    if source.real and word.isdigit():
        return f"{word}.0"
    return "**" if source.version == 2 and word == "^" else word
