"""Text -> tokens of the OpenQASM 3 grammar, a top-level statement at a time.

OpenQASM 2 is respelt here, token by token, so that one grammar serves both.
"""

import re
import sys
import unicodedata
from collections.abc import Iterator
from typing import Any

from antlr4 import InputStream, Token
from antlr4.error.ErrorListener import ErrorListener
from antlr4.Token import CommonToken
from openqasm3 import ast
from openqasm3._antlr.qasm3Lexer import qasm3Lexer as Lexer  # type: ignore[import-not-found]

from vdmec.files import check_decoded
from vdmec.readers.qasm.limits import (
    MAX_BRACKETS,
    MAX_DIRECTIVE,
    MAX_NUMBER_BITS,
    MAX_OPERATORS,
    MAX_TOKENS,
)
from vdmec.readers.qasm.plain_calls import plain_call
from vdmec.readers.qasm.syntax import GAP, REFUSED, SourceText


def _kinds(names: str) -> frozenset[int]:
    return frozenset(getattr(Lexer, name) for name in names.split())


_KEYWORDS_2 = frozenset(
    ("OPENQASM", "include", "qreg", "creg", "gate", "opaque", "measure", "reset", "barrier", "if")
)
_KEYWORDS_3 = frozenset(
    word for name in Lexer.literalNames if (word := name.strip("'")).isidentifier()
) | {"pragma", "true", "false"}
_OPENING = _kinds("LPAREN LBRACKET LBRACE")
_CLOSING = _kinds("RPAREN RBRACKET RBRACE")
_BOUNDARIES = _kinds("SEMICOLON LBRACE RBRACE")
_BEFORE_MODIFIER = _BOUNDARIES | _kinds(
    "AT ELSE RPAREN RBRACKET Identifier AnnotationKeyword RemainingLineContent"
)
_OPERATORS = _kinds(
    "PLUS MINUS ASTERISK DOUBLE_ASTERISK SLASH PERCENT PIPE DOUBLE_PIPE AMPERSAND "
    "DOUBLE_AMPERSAND CARET AT TILDE EXCLAMATION_POINT EqualityOperator ComparisonOperator "
    "BitshiftOperator"
)
_IDLE_AFTER = {Lexer.SEMICOLON: _BOUNDARIES, Lexer.PLUS: _OPERATORS | _kinds("LPAREN COMMA")}
_LONG_WORD = re.compile(rf"[\w$.]{{{MAX_NUMBER_BITS + 1}}}")
_LONG_DIRECTIVE = re.compile(rf'(?:#?pragma\b|")[^\n"]{{{MAX_DIRECTIVE}}}')
#: PennyLane may call these gates on no qubit, which the grammar allows only of these keywords.
_WITHOUT_OPERAND = {"gphase": Lexer.GPHASE, "id": Lexer.BARRIER}
_NO_OPERAND = re.compile(r"\s*+(?:\([^;{}]{0,200}\)\s*+)?;")
_REFUSED = _kinds(" ".join(REFUSED).upper())
#: Plain calls are handed on in runs of this many, so that their trees die young.
_RUN = 50


class Calls(CommonToken):  # type: ignore[misc]
    """A run of plain gate calls, already parsed. The grammar sees it as one name."""

    def __init__(self, calls: list[ast.Statement], line: int) -> None:
        super().__init__(type=Lexer.Identifier)
        self.calls, self.line, self.text = calls, line, "a gate call"


class _Characters(InputStream):  # type: ignore[misc]
    """ANTLR's input, without its Python list of every character."""

    def _loadString(self) -> None:
        codec = f"utf-32-{sys.byteorder[0]}e"
        self.data = memoryview(self.strdata.encode(codec, "surrogatepass")).cast("I")
        self._index, self._size = 0, len(self.data)


class _Scanner(ErrorListener):  # type: ignore[misc]
    """Drives the reference lexer, and steps over what it need not see."""

    def __init__(self, source: SourceText) -> None:
        self.source = source
        self.characters = _Characters(source.text)
        self.lexer = Lexer(self.characters)
        self.lexer.removeErrorListeners()
        self.lexer.addErrorListener(self)
        self.keywords = _KEYWORDS_2 if source.version == 2 else _KEYWORDS_3
        #: The kind of the token before the one that was last handed out.
        self.previous = Lexer.SEMICOLON

    def syntaxError(self, lexer: Any, _: Any, line: int, *__: Any) -> None:
        start = lexer._tokenStartCharIndex
        character = self.source.text[start : start + 1] or " "
        check_decoded(character, self.source.file, line)
        name = unicodedata.name(character, "no name").lower()
        raise self.source.error(line, f"Syntax error at the character {character!r} ({name}).")

    def tokens(self) -> Iterator[Any]:
        opens_set: list[bool] = []
        for token in self._scan():
            yield token
            if token.type == Lexer.LBRACE:
                opens_set.append(self.previous == Lexer.IN)
            closes_set = token.type == Lexer.RBRACE and opens_set and opens_set.pop()
            # A loop's set, unlike a block, does not end a statement: it closes as a range does.
            self.previous = Lexer.RBRACKET if closes_set else token.type

    def _scan(self) -> Iterator[Any]:
        opaque = False
        while True:
            if self.lexer._mode == Lexer.DEFAULT_MODE:
                self._skip_gap()
                if self.previous in _BOUNDARIES and (calls := self._plain_calls()):
                    yield from (calls, _made(Lexer.SEMICOLON, ";", calls.line))
                    continue
                self._check_ahead()
            token = self.lexer.nextToken()
            if token.type == Token.EOF:
                return
            if token.channel != Token.DEFAULT_CHANNEL or self._is_idle(token.type):
                continue
            check_decoded(token.text.partition("//")[0], self.source.file, token.line)
            self._respell(token, self.previous)
            if opaque and token.type == Lexer.SEMICOLON:
                # An opaque gate is parsed as a gate with an empty body.
                yield _made(Lexer.LBRACE, ";", token.line)
                token.type, opaque = Lexer.RBRACE, False
            opaque |= token.type == Lexer.GATE and token.text == "opaque"
            yield token

    def _is_idle(self, kind: int) -> bool:
        """Whether a token is an empty statement or a plus sign, as Qiskit allows in version 2."""
        return self.source.version == 2 and self.previous in _IDLE_AFTER.get(kind, ())

    def _skip_gap(self) -> None:
        text, start = self.source.text, self.characters.index
        end = gap.end() if (gap := GAP.match(text, start)) else start
        self.lexer.line += text.count("\n", start, end)
        self.characters.seek(end)

    def _plain_calls(self) -> Calls | None:
        calls: list[ast.Statement] = []
        text, real, first = self.source.text, self.source.real, self.lexer.line
        while len(calls) < _RUN and (
            found := plain_call(text, self.characters.index, self.keywords, real)
        ):
            call, end = found
            call.span = ast.Span(self.lexer.line, 0, self.lexer.line, 0)
            calls.append(call)
            self.characters.seek(end)
            self._skip_gap()
        return Calls(calls, first) if calls else None

    def _check_ahead(self) -> None:
        text, start = self.source.text, self.characters.index
        if text.startswith("/*", start):
            raise self.source.error(self.lexer.line, "This comment is never closed with '*/'.")
        if _LONG_WORD.match(text, start):
            cause = f"A number or a name is past the limit of {MAX_NUMBER_BITS:,} characters."
            raise self.source.error(self.lexer.line, cause)
        if _LONG_DIRECTIVE.match(text, start):
            cause = f"A pragma or a string is past the limit of {MAX_DIRECTIVE:,} characters."
            raise self.source.error(self.lexer.line, cause)

    def _respell(self, token: Any, previous: int) -> None:
        if self.source.real and token.type == Lexer.DecimalIntegerLiteral:
            token.type = Lexer.FloatLiteral
        elif token.type == Lexer.DOUBLE_PLUS:
            token.type = Lexer.PIPE  # The grammar has ++ only after 'let', but arrays use it too.
        elif token.type == Lexer.POW and previous not in _BEFORE_MODIFIER:
            token.type = Lexer.Identifier  # The function, which the grammar takes for the modifier.
        elif self.source.version == 2:
            self._respell_version_2(token, previous)
        if token.type in _REFUSED:
            raise self.source.error(token.line, *REFUSED[token.text])

    def _respell_version_2(self, token: Any, previous: int) -> None:
        word = token.text
        if token.type == Lexer.CARET:
            token.type, token.text = Lexer.DOUBLE_ASTERISK, "**"
        elif token.type == Lexer.Identifier and word == "opaque":
            token.type = Lexer.GATE
        elif token.type == Lexer.RemainingLineContent or (
            token.type == Lexer.PRAGMA and previous in (*_BOUNDARIES, Lexer.RemainingLineContent)
        ):
            return
        elif word in _WITHOUT_OPERAND and previous in _BOUNDARIES and self._has_no_operand(token):
            token.type = _WITHOUT_OPERAND[word]
        elif token.type == Lexer.QUBIT and previous in _BOUNDARIES:
            cause, hint = "OpenQASM 2 has no 'qubit'.", "Use 'qreg', or start with 'OPENQASM 3;'."
            raise self.source.error(token.line, cause, hint)
        elif word in _KEYWORDS_3 and word not in _KEYWORDS_2:
            token.type = Lexer.Identifier
            # Some keywords of version 3 switch the lexer to another mode.
            self.lexer.mode(Lexer.DEFAULT_MODE)

    def _has_no_operand(self, token: Any) -> bool:
        return _NO_OPERAND.match(self.source.text, token.stop + 1) is not None


def _made(kind: int, text: str, line: int) -> Any:
    token = CommonToken(type=kind)
    token.text, token.line = text, line
    return token


def statements_of_tokens(source: SourceText) -> Iterator[list[Any]]:
    """Yield the tokens in lists of whole top-level statements, each within the limits."""
    held: list[Any] = []
    depth = operators = 0
    scanner = _Scanner(source)
    for token in scanner.tokens():
        if held and depth <= 0 and _starts_statement(token.type, scanner.previous):
            yield held
            held = []
        held.append(token)
        depth += (token.type in _OPENING) - (token.type in _CLOSING)
        ends_expression = token.type in _BOUNDARIES or token.type == Lexer.COMMA
        indexes_again = (scanner.previous, token.type) == (Lexer.RBRACKET, Lexer.LBRACKET)
        operators = 0 if ends_expression else operators + (token.type in _OPERATORS) + indexes_again
        if depth > MAX_BRACKETS:
            cause = f"Brackets are nested past the limit of {MAX_BRACKETS} levels."
            raise source.error(token.line, cause)
        if operators > MAX_OPERATORS:
            cause = f"An expression is past the limit of {MAX_OPERATORS:,} operators."
            raise source.error(token.line, cause, "Split it with variables.")
        if len(held) > MAX_TOKENS:
            cause = f"A statement or a block is past the limit of {MAX_TOKENS:,} tokens."
            raise source.error(held[0].line, cause, "Split it, or close its brackets.")
    if held:
        yield held


def _starts_statement(kind: int, previous: int) -> bool:
    if previous == Lexer.RemainingLineContent:
        return bool(kind == Lexer.PRAGMA)
    ended = previous in (Lexer.SEMICOLON, Lexer.RBRACE)
    return ended and kind not in (Lexer.ELSE, Lexer.SEMICOLON)
