"""Noise in a circuit that is being read. It may become part of a state, and of nothing else."""

from dataclasses import dataclass, field
from typing import Any

from vdmec.arrays.channels import moved
from vdmec.arrays.purification import unrolled
from vdmec.errors import InputError
from vdmec.ir.mixed_matrices import has_choices
from vdmec.ir.nodes import Body, Node, Qubits, Reset, map_nodes, operands, walk
from vdmec.ir.states import State, state_from_gates
from vdmec.limits import MAX_QUBITS


@dataclass(frozen=True, slots=True)
class ChannelNode(Reset):
    """A channel. The readers treat it as they do a reset, which is not unitary either."""

    #: What it does, as `vdmec.arrays.channels` writes it.
    channel: Body = ()
    #: Its ``FILE:LINE``, in a text.
    place: str = ""
    #: Its number and name, in an SDK's circuit.
    instruction: str = ""
    kind: Any = field(default="noise channel", kw_only=True, repr=False, compare=False)

    @property
    def discards(self) -> bool:
        """Whether it needs qubits of its own."""
        return any(q >= len(self.qubits) for node in self.channel for q in operands(node))

    def error(self, cause: str, hint: str) -> InputError:
        """Return an error that says where the noise stands."""
        named = f"{self.instruction}: {cause}" if self.instruction else cause
        return InputError(named, hint, place=self.place)


def refuse_noise(body: Body) -> None:
    """Refuse noise in a program's own body."""
    for node in walk(body):
        if isinstance(node, ChannelNode):
            raise node.error(
                "Noise can stand only in the circuit of a state, and this is run outside one.",
                "Give the circuit as a state: with --state, State.from_circuit, or @vdmec.state "
                "and @vdmec.prepare. 'vdmec run --noise' simulates the noise of a target.",
            )


def noisy_state(body: Body, width: int, *, env: int, pure: bool) -> State:
    """Make the state that gates, resets and noise leave in all but the last `env` qubits."""
    body, extra = with_channels(body, width, tuple(range(width - env)), pure=pure)
    return state_from_gates(body, width + extra, env=env + extra, pure=pure)


def with_channels(body: Body, width: int, kept: Qubits, *, pure: bool) -> tuple[Body, int]:
    """Write out the noise in a state's circuit. Also return how many last qubits that adds."""
    noises = [node for node in walk(body) if isinstance(node, ChannelNode)]
    if not noises:
        return body, 0
    for noise in noises if pure else ():
        if noise.discards or has_choices(noise.channel):
            raise noise.error(
                "The state is promised pure, but its circuit holds noise.",
                "Drop the promise 'pure', or remove the noise.",
            )
    free = width

    def written(node: Node) -> Body:
        nonlocal free
        if not isinstance(node, ChannelNode):
            return (node,)
        channel, free = moved(node.channel, node.qubits, free)
        if free > MAX_QUBITS:
            raise node.error(
                f"Purifying this noise takes the state past the limit of {MAX_QUBITS:,} qubits.",
                "Only Pauli noise needs no qubits of its own.",
            )
        return channel

    felt = _felt(body, kept)
    nodes = unrolled(felt, lambda node: isinstance(node, ChannelNode) and node.discards)
    return map_nodes(tuple(nodes), written), free - width


def _felt(body: Body, kept: Qubits) -> Body:
    """Leave out the noise that cannot reach the qubits that are kept."""
    reaching, backwards = set(kept), list[Node]()
    for node in reversed(body):
        qubits = operands(node)
        if type(node) is Reset:
            reaching.difference_update(qubits)
        elif not reaching.isdisjoint(qubits):
            reaching.update(qubits)
        elif isinstance(node, ChannelNode):
            continue
        backwards.append(node)
    return tuple(reversed(backwards))
