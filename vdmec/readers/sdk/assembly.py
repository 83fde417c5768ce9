"""What the readers of SDK circuits share: a program under construction, and its caveats."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from vdmec.errors import InputError, warn
from vdmec.ir.nodes import Body, Gate, Qubits, Reset, Swap, operands
from vdmec.ir.program import Program
from vdmec.ir.state_names import name_state
from vdmec.ir.states import State
from vdmec.ir.validity import check_node
from vdmec.readers.noise import ChannelNode
from vdmec.readers.origins import sdk_errors
from vdmec.readers.qasm.limits import WorkMeter
from vdmec.readers.qasm.node_list import NodeList
from vdmec.readers.qasm.powers import matrix_gates

#: Gates and boxes defined by one another.
_MAX_DEPTH = 100


class Assembly:
    """Collects checked nodes, drops final measurements, and says which instruction is at fault."""

    def __init__(self, qubits: Sequence[tuple[str, int | str]]) -> None:
        """Start on qubits that are given by their register's name and their index there."""
        self._meter = WorkMeter()
        self._circuit = NodeList(self._meter)
        self._states: dict[str, State] = {}
        self._where = self._named = ""
        self._depth = 0
        self._warnings: dict[str, str] = {}
        self._qubit_of_bit: dict[int, int] = {}
        for name, group in itertools.groupby(qubits, key=lambda qubit: qubit[0]):
            indices = [index for _, index in group]
            if indices == list(range(len(indices))):
                self._circuit.declare(name, len(indices))
            else:
                for index in indices:
                    self._circuit.declare(f"{name}[{index}]", None)

    @contextmanager
    def instruction(self, index: int, name: str) -> Iterator[None]:
        """Read one instruction. An error, ours or the SDK's, names the outermost one."""
        if self._depth >= _MAX_DEPTH:
            raise InputError(f"Definitions are nested past the limit of {_MAX_DEPTH} levels.")
        if not self._depth:
            self._where = f"instruction {index}"
            self._named = f"Instruction {index} ({name})"
            self._meter.earn()
        self._depth += 1
        try:
            self._meter.spend(10)
            with sdk_errors("It cannot be read"):
                yield
        except InputError as error:
            if self._depth == 1:
                error.cause = f"{self._named}: {error.cause}"
            raise
        finally:
            self._depth -= 1

    def add(self, body: Body) -> None:
        """Append nodes that act on qubits which have not been measured."""
        for node in body:
            check_node(node, self._circuit.labels, self._states)
            self._circuit.check_unmeasured(operands(node))
        self._circuit.add(body)

    def add_phase(self, angle: float) -> None:
        """Append a global phase, which counts once a control is put on it."""
        self.add((Gate("gphase", (), (angle,)),) if angle else ())

    def add_matrix(self, matrix: Any, qubits: Qubits) -> None:
        """Append a unitary, whose first qubit is the most significant."""
        self.add(matrix_gates(np.asarray(matrix, dtype=np.complex128), qubits, WorkMeter()))

    def add_noise(self, channel: Body, qubits: Qubits) -> None:
        """Append a channel, which only a state can take. After a measurement it cannot matter."""
        if not all(self._circuit.measured >> qubit & 1 for qubit in qubits):
            self.add((ChannelNode(qubits, channel=channel, instruction=self._named),))

    def warn(self, caveat: str) -> None:
        """Note a caveat on the instruction being read. Only the first with each one is named."""
        self._warnings.setdefault(caveat, f"{self._named}: {caveat}")

    def measure(self, qubits: Qubits, bits: Sequence[int] | None = None) -> None:
        """Note a measurement into these bits, or the next ones. Only a reset may follow it."""
        self._circuit.measure(qubits, self._where)
        if bits is None:
            bits = range(used := len(self._qubit_of_bit), used + len(qubits))
        self._qubit_of_bit.update(zip(bits, qubits, strict=True))

    def reset(self, qubits: Qubits) -> None:
        """Append a reset, and forget the measurements that it follows, since they are not final."""
        self._circuit.discard(qubits)
        self._circuit.add((Reset(qubits),))
        self._qubit_of_bit = {bit: q for bit, q in self._qubit_of_bit.items() if q not in qubits}

    def in_bits(self) -> Qubits:
        """Return the measured qubits in the order of their bits."""
        return tuple(qubit for _, qubit in sorted(self._qubit_of_bit.items()))

    def capture(self, read: Callable[[], None]) -> Body:
        """Return the nodes that a function appends, in place of keeping them."""
        start = len(self._circuit.nodes)
        read()
        return self._circuit.take(start)

    def name_state(self, state: State) -> str:
        """Name states ``rho``, ``rho1``, …, as `Circuit` does."""
        return name_state(self._states, state)

    def program(self, renaming: Body = ()) -> Program:
        """Return the finished program, after swaps that only rename its wires, measured or not."""
        for message in self._warnings.values():
            warn(message)
        self._circuit.add(renaming)
        return self._circuit.program(self._states)


def swaps(destinations: Mapping[int, int]) -> Body:
    """Move what each qubit holds to another. Swaps without controls cost no gate."""
    moves, body = dict(destinations), []
    for qubit in moves:
        while (other := moves[qubit]) != qubit:
            body.append(Swap((qubit,), (other,)))
            moves[qubit], moves[other] = moves[other], other
    return tuple(body)


def not_honoured(what: str) -> InputError:
    """Return the error for an operation that would change the result if it were dropped."""
    return InputError(
        f"{what} cannot be compiled.",
        "A circuit may hold gates, resets and final measurements, and no classical logic.",
    )
