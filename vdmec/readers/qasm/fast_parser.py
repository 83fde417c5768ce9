"""Tokens -> the syntax tree. This and `tokens.py` alone use private names of `openqasm3`."""

import re
from collections.abc import Iterator
from typing import Any

from antlr4 import CommonTokenStream, PredictionMode, Token
from antlr4.error.Errors import ParseCancellationException
from antlr4.error.ErrorStrategy import BailErrorStrategy
from antlr4.ListTokenSource import ListTokenSource
from openqasm3 import ast
from openqasm3._antlr.qasm3Parser import qasm3Parser as Parser  # type: ignore[import-not-found]
from openqasm3.parser import QASM3ParsingError, QASMNodeVisitor, get_span

from vdmec.errors import InputError
from vdmec.readers.qasm.syntax import OpaqueGate, ResetInGate, SourceText, Statement
from vdmec.readers.qasm.tokens import Calls, statements_of_tokens


def parse(source: SourceText) -> Iterator[Statement]:
    """Yield the top-level statements one by one, so that a long file is never held as a tree."""
    parser = Parser(None)
    parser.removeErrorListeners()
    parser._errHandler = BailErrorStrategy()
    for index, tokens in enumerate(statements_of_tokens(source)):
        if isinstance(tokens[0], Calls) and len(tokens) == 2:
            yield from tokens[0].calls
        elif index and tokens[0].type == Parser.OPENQASM:
            raise source.error(tokens[0].line, "The OPENQASM line must come first, and only once.")
        else:
            yield from _tree(source, parser, tokens).statements


def _tree(source: SourceText, parser: Any, tokens: list[Any]) -> Any:
    """Parse in ANTLR's quick SLL mode, and in the full mode only if that fails."""
    for mode in (PredictionMode.SLL, PredictionMode.LL):
        parser.setTokenStream(CommonTokenStream(ListTokenSource(tokens)))
        parser._interp.predictionMode = mode
        try:
            return _Visitor(source).visit(parser.program())
        except ParseCancellationException as error:
            offender = error.args[0].offendingToken
        except QASM3ParsingError as error:
            cause = re.sub(r"^L\d+:C\d+: |, but received .*", "", str(error))
            line = error.line or tokens[0].line
            raise source.error(line, f"{cause[0].upper()}{cause[1:]}.") from None
        except RecursionError:
            raise source.error(tokens[0].line, "The statement is nested past the limit.") from None
    raise _syntax_error(source, tokens, offender)


def _syntax_error(source: SourceText, tokens: list[Any], offender: Any) -> InputError:
    if offender.type == Token.EOF:
        hint = "Add the missing ';' or closing bracket."
        return source.error(tokens[-1].line, "Syntax error: the statement is not complete.", hint)
    before = tokens[max(offender.tokenIndex - 1, 0)]
    hint = "Check the statement's brackets, commas and ';'."
    if before.line < offender.line and before.text not in ("{", "}", ";"):
        hint = f"Is a ';' missing at the end of line {before.line}?"
    elif offender.type == Parser.AnnotationKeyword:
        hint = "A modifier's '@' needs a space after it, and an annotation a line of its own."
    elif offender.text == "j":
        hint = "Qiskit writes such numbers for 'prepare_state'. Transpile before you export."
    elif before.type == Parser.FOR:
        hint = "The loop's variable needs a type, as in 'for int i in [0:3]'."
    elif source.version == 2:
        hint += " This file is read as OpenQASM 2; for version 3, start it with 'OPENQASM 3;'."
    return source.error(offender.line, f"Syntax error at '{offender.text[:40]}'.", hint)


class _Visitor(QASMNodeVisitor):
    """The reference visitor, with what the tokens and Braket's flavour add."""

    def __init__(self, source: SourceText) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._version = source.version

    def visitStatement(self, ctx: Any) -> Any:
        if isinstance(ctx.start, Calls):
            statement = ast.CompoundStatement(ctx.start.calls)
        else:
            statement = super().visitStatement(ctx)
        # A statement's line is its own, and not that of its first annotation.
        statement.span = get_span(ctx.getChild(-1))
        return statement

    def visitGateStatement(self, ctx: Any) -> Any:
        gate = super().visitGateStatement(ctx)
        opaque = ctx.start.text == "opaque"
        return OpaqueGate(gate.name, gate.arguments, gate.qubits, []) if opaque else gate

    def visitResetStatement(self, ctx: Any) -> Any:
        if self._version == 2 and self._in_gate():  # type: ignore[no-untyped-call]
            return ResetInGate(self.visit(ctx.gateOperand()))
        return super().visitResetStatement(ctx)

    def visitBitwiseOrExpression(self, ctx: Any) -> Any:
        if ctx.op.text == "++":
            return ast.Concatenation(*map(self.visit, ctx.expression()))
        return super().visitBitwiseOrExpression(ctx)

    def visitArgumentDefinition(self, ctx: Any) -> Any:
        # The reference visitor fails on 'creg c[2]'.
        if ctx.CREG() and ctx.designator():
            name = ast.Identifier(ctx.Identifier().getText())
            return ast.ClassicalArgument(ast.BitType(self.visit(ctx.designator())), name)
        return super().visitArgumentDefinition(ctx)

    def visitPragma(self, ctx: Any) -> Any:
        # Braket's pragmas stand for gates and boxes, so they may stand wherever those do.
        content = ctx.RemainingLineContent()
        if content and content.getText().startswith("braket"):
            return ast.Pragma(content.getText())
        return super().visitPragma(ctx)
