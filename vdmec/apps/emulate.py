"""The universal quantum emulator: an unknown unitary, from copies of its inputs and outputs."""

from collections.abc import Iterable, Sequence

from vdmec.apps.arguments import GivenInputs, Observables, StateLike, Values, common_size
from vdmec.apps.circuit_parts import assemble, data
from vdmec.errors import InputError
from vdmec.ir.applications import record
from vdmec.ir.keys import ROUND
from vdmec.ir.nodes import Body, Branch, Choice, Gate, Node, Prepare, Reflect
from vdmec.ir.observables import Readout
from vdmec.ir.program import Program
from vdmec.ir.promises.pairs import check_pairs, count_rounds
from vdmec.ir.states import State
from vdmec.readers.sweeps import SweepLike


def emulate(
    pair: Iterable[tuple[StateLike, StateLike]],
    initial: StateLike,
    *,
    rounds: int | None = None,
    error: float | None = None,
    gap: float | None = None,
    observable: Observables = None,
    input: Values = None,
    sweep: SweepLike | None = None,
) -> Program:
    """Apply to a state the unitary that takes each pair's input to its output.

    Args:
        pair: The pairs of a pure input and its pure output. They are named `in1`, `out1`, ….
        initial: The state to act on, promised to lie in the span of the inputs.
        rounds: How many rounds to take. Each costs an ancilla and four controlled reflections.
        error: Instead of `rounds`, the most that a result may be off by, for an observable of
            norm 1.
        gap: A promised least 1 − λ⊥, the rate at which the rounds converge. Inputs that are opaque
            or large need it for any bound on the error. For others the rate is computed.
        observable: Results to add, by name.
        input: Values for the inputs of the states' circuits. Any that it leaves out stay open.
        sweep: One such input and its values. The program then runs as that curve.
    """
    given = GivenInputs(input, sweep)
    if (rounds is None) == (error is None):
        raise InputError("Give either the rounds or the error, and not both.")
    inputs, outputs = _read_pairs(pair, given)
    states = inputs | outputs | {"initial": given.state(initial)}
    size = common_size(states)
    check_pairs(list(inputs.values()), list(outputs.values()), states["initial"])
    rounds, bound = count_rounds(list(inputs.values()), rounds, error, gap)

    # Each ancilla starts just before its round and is last used by its way back, so that the
    # rounds inside any one round act on the data alone.
    way_in: list[Node] = []
    way_back: list[Node] = []
    for ancilla in range(size, size + rounds):
        minus = (Gate("x", (ancilla,)), Gate("h", (ancilla,)))
        way_in += (*minus, *_round(list(inputs), size, ancilla))
        way_back += _round(list(outputs), size, ancilla)
    body = (Prepare("initial", data(size)), *way_in, Prepare("out1", data(size)), *way_back[::-1])
    error, gap = (None if each is None else float(each) for each in (error, gap))
    call = record("emulate", states, bound, rounds=rounds, error=error, gap=gap)
    sizes = {"q": size, "memory": rounds}
    return given.finish(assemble(call, sizes, states, body, Readout(error=bound)), observable)


def _read_pairs(
    pair: Iterable[tuple[StateLike, StateLike]], given: GivenInputs
) -> tuple[dict[str, State], dict[str, State]]:
    try:
        pairs = [(before, after) for before, after in pair]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise InputError("The emulator needs a list of pairs, each an input and its output.")
    inputs, outputs = (
        {f"{side}{k}": given.pure_state(state, f"{side}{k}") for k, state in enumerate(states, 1)}
        for side, states in zip(("in", "out"), zip(*pairs, strict=True), strict=True)
    )
    return inputs, outputs


def _round(names: Sequence[str], size: int, ancilla: int) -> Body:
    """Return W, which moves the data towards the first state. Each node is its own inverse."""
    first, *others = (Reflect(name, data(size), ((ancilla, 1),)) for name in names)
    if not others:
        return ()
    # The key makes the way back draw the same pair as the way in.
    drawn = Choice(tuple(Branch(1 / len(others), (r,)) for r in others), f"{ROUND}{ancilla - size}")
    return (first, Gate("h", (ancilla,)), drawn)
