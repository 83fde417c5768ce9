"""Loops. Rounds that do the same become one `Repeat`, and are not run again."""

from collections.abc import Iterable, Sequence

from openqasm3 import ast

from vdmec.errors import InputError
from vdmec.ir.nodes import Body
from vdmec.readers.qasm.context import Context, Jump, Scope
from vdmec.readers.qasm.expressions import Evaluator
from vdmec.readers.qasm.memory import inclusive
from vdmec.readers.qasm.powers import repeat
from vdmec.readers.qasm.syntax import within
from vdmec.readers.qasm.values import Value, Word

#: After this many rounds, a loop that cannot end within the limit is refused without waiting.
_PATIENCE = 100
_EXITS = (ast.BreakStatement, ast.ReturnStatement, ast.EndStatement)


class _Watch:
    """Tells whether a round has changed anything that the next one could see."""

    def __init__(self, context: Context) -> None:
        self._context, memory = context, context.memory
        self._measured, self._born = context.circuit.measured, memory.made
        self._before, memory.oldest_changed = memory.oldest_changed, memory.made
        self.steady = False

    def __enter__(self) -> "_Watch":
        return self

    def __exit__(self, *_: object) -> None:
        memory, circuit = self._context.memory, self._context.circuit
        self.steady = memory.oldest_changed >= self._born and circuit.measured == self._measured
        memory.oldest_changed = min(memory.oldest_changed, self._before)


class _Rounds:
    """Runs the rounds of one loop, and folds neighbours with equal nodes into a `Repeat`."""

    def __init__(self, context: Context, block: Sequence[ast.Statement]) -> None:
        self._context, self._block = context, block
        self._last: Body | None = None
        self._count = self._first_start = self._start = self._end = 0

    def run(self, scope: Scope) -> bool:
        """Run one round, and return whether the loop goes on."""
        self._context.meter.spend(6)
        self._start = len(self._context.circuit.nodes)
        try:
            self._context.run(self._block, scope)
        except Jump as jump:
            if jump.kind not in ("break", "continue"):
                raise
            return jump.kind == "continue"
        return True

    def fold(self, times: int) -> None:
        """Count the round that has just run `times` times."""
        circuit = self._context.circuit
        body = circuit.take(self._start)
        # A 'while' condition may call a subroutine, whose gates then stand between the rounds.
        if body != self._last or self._start != self._end:
            self._last, self._count, self._first_start = body, 0, self._start
        circuit.take(self._first_start)
        self._count += times
        circuit.add(repeat(body, self._count))
        self._end = len(circuit.nodes)

    def keep_apart(self) -> None:
        """Leave the round that has just run as it is."""
        self._last = None


def run_for(context: Context, evaluator: Evaluator, node: ast.ForInLoop) -> None:
    """Run a `for` loop."""
    name, kind = node.identifier.name, evaluator.type(node.type)
    values, count = _values(evaluator, node.set_declaration)
    rounds = _Rounds(context, node.block)
    for done, value in enumerate(values):
        with _Watch(context) as watch:
            scope = context.block_scope(loop=True)
            scope.names[name] = index = context.memory.new(name, kind, value)
            if not rounds.run(scope):
                return
        if index.used:
            rounds.keep_apart()
        elif watch.steady:
            # The round saw neither its index nor any change, so all the others will do the same.
            rounds.fold(count - done)
            return
        else:
            rounds.fold(1)
        if done == _PATIENCE and count > context.meter.left and not _has_exit(node.block):
            context.meter.spend(count)


def run_while(context: Context, evaluator: Evaluator, node: ast.WhileLoop) -> None:
    """Run a `while` loop."""
    rounds = _Rounds(context, node.block)
    while True:
        with _Watch(context) as watch:
            if not evaluator.holds(node.while_condition, "while"):
                return
            if not rounds.run(context.block_scope(loop=True)):
                return
        if watch.steady:
            raise InputError(
                "This loop never ends, so it is past any limit: a round changes no variable.",
                "Change its condition in the body, or use a 'for' loop.",
            )
        rounds.fold(1)


def _has_exit(block: Sequence[ast.Statement]) -> bool:
    return any(isinstance(statement, _EXITS) for statement in within(block))


def _values(evaluator: Evaluator, node: ast.QASMNode) -> tuple[Iterable[Value], int]:
    """Return what a loop runs over, and how many values that is."""
    if isinstance(node, ast.DiscreteSet):
        return [evaluator.value(each) for each in node.values], len(node.values)
    if isinstance(node, ast.RangeDefinition):
        bounds = evaluator.range(node)
        if bounds.start is None or bounds.end is None:
            raise InputError("A loop's range needs both its start and its end.")
        count = (bounds.end - bounds.start) // bounds.step + 1
        return inclusive(bounds.start, bounds.step, bounds.end), max(count, 0)
    value = evaluator.value(node)
    if isinstance(value, tuple):
        return value, len(value)
    if isinstance(value, Word) and value.kind == "bit":
        return map(value.bit, range(value.width)), value.width
    raise InputError("A loop runs over a range, a set, an array or a register of bits.")
