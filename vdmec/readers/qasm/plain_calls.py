"""Plain gate calls, which make up nearly all of a long file, parsed without ANTLR.

A plain call has no modifier, literal indices, and angles that are products of numbers and names.
It gets the tree that the reference parser would give it, many times sooner.
"""

import re
from collections.abc import Container
from functools import lru_cache

from openqasm3 import ast

_NAME = r"[A-Za-z_π][A-Za-z0-9_π]{0,99}+"
_ATOM = rf"-?(?:{_NAME}|(?:\d{{1,40}}+(?:\.\d*+)?|\.\d++)(?:[eE][-+]?\d++)?)"
_ANGLE = rf" *+{_ATOM}(?: *+[*/] *+{_ATOM}){{0,8}}+ *+"
_OPERAND = rf"(?:{_NAME}(?:\[\d{{1,9}}\])?|\$\d{{1,9}})"
_CALL = re.compile(
    rf"({_NAME})(?: *+\(({_ANGLE}(?:,{_ANGLE})*+)\) *+| ++)({_OPERAND}(?: *+, *+{_OPERAND})*+) *+;",
    re.ASCII,
)
_WORD = re.compile(_NAME)
_OPERATOR = re.compile(r"([*/])")


def plain_call(
    text: str, start: int, keywords: Container[str], real: bool
) -> tuple[ast.QuantumGate, int] | None:
    """Parse the statement at `start` if it is a plain call, and say where it ends.

    With `real`, whole numbers in angles are read as floats.
    """
    found = _CALL.match(text, start)
    if not found or any(word in keywords for word in _WORD.findall(found[0])):
        return None
    name, angles, operands = found.groups()
    call = ast.QuantumGate(
        modifiers=[],
        name=ast.Identifier(name),
        arguments=[_angle(each.strip(), real) for each in angles.split(",")] if angles else [],
        qubits=[_operand(each.strip()) for each in operands.split(",")],
    )
    return call, found.end()


@lru_cache(maxsize=1024)
def _angle(text: str, real: bool) -> ast.Expression:
    first, *rest = _OPERATOR.split(text.replace(" ", ""))
    product = _atom(first, real)
    for operator, factor in zip(rest[::2], rest[1::2], strict=True):
        product = ast.BinaryExpression(ast.BinaryOperator[operator], product, _atom(factor, real))
    return product


def _atom(text: str, real: bool) -> ast.Expression:
    if text.startswith("-"):
        return ast.UnaryExpression(ast.UnaryOperator["-"], _atom(text[1:], real))
    if text.isidentifier():
        return ast.Identifier(text)
    if text.isdigit() and not real:
        return ast.IntegerLiteral(int(text))
    return ast.FloatLiteral(float(text))


@lru_cache(maxsize=1024)
def _operand(text: str) -> ast.IndexedIdentifier | ast.Identifier:
    name, _, index = text.removesuffix("]").partition("[")
    if not index:
        return ast.Identifier(name)
    return ast.IndexedIdentifier(ast.Identifier(name), [[ast.IntegerLiteral(int(index))]])
