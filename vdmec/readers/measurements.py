"""A circuit's final measurements, which alone show where a transpiler has left its qubits."""

from collections.abc import Sequence
from dataclasses import dataclass

from vdmec.errors import InputError, warn
from vdmec.ir.nodes import Qubits
from vdmec.ir.open_inputs import CircuitText
from vdmec.ir.program import Program
from vdmec.readers.noise import refuse_noise


@dataclass(frozen=True)
class Loaded:
    """A program, with what its source says of its qubits and the program does not keep."""

    #: The program, without measurements. It may hold noise, for a state to take.
    program: Program
    #: The qubit whose outcome each bit ends with, in the order of the bits.
    in_bits: Qubits = ()
    #: The other measured qubits, in the order of their measurements.
    loose: Qubits = ()
    #: What to warn of if the qubits are taken as they stand.
    caveat: str = ""
    #: The circuit as it was written, if it came as a file or as text.
    source: CircuitText | None = None

    def as_it_stands(self) -> Program:
        """Return the program, and give its caveat. Noise is refused."""
        refuse_noise(self.program.body)
        if caveat := self.caveat or self._crossing():
            warn(caveat, stacklevel=3)
        return self.program

    def measured(self) -> Qubits:
        """Return the measured qubits in the order of their bits, which must be beyond doubt."""
        if not self.in_bits and not self.loose:
            raise InputError(
                "The option 'measured' takes the qubits that a circuit measures, and this one "
                "measures none.",
                "Measure the state's qubits before you transpile, or drop the option. Give the "
                "circuit or its file itself, since a loaded program keeps no measurements.",
            )
        if self.loose and (self.in_bits or list(self.loose) != sorted(self.loose)):
            raise InputError(
                f"No bit keeps the outcome of {self._names(self.loose)}, so the order of the "
                "measured qubits is not known.",
                "Measure each qubit of the state into a bit of its own.",
            )
        first = self._first_bits()
        last = tuple(dict.fromkeys(reversed(self.in_bits)))[::-1] or first
        if first != last:
            raise InputError(
                f"Some qubits are measured into two bits, so the state may be {self._names(first)} "
                f"or {self._names(last)}.",
                "Measure each qubit of the state once.",
            )
        return first

    def disagreement(self, size: int) -> str:
        """Say how the measurements differ from taking the first `size` qubits, if they do."""
        measured = self._first_bits()
        if not measured or measured[:size] == tuple(range(size)):
            return ""
        return (
            f"The state is read as {self._names(range(size))}, but in the order of its bits the "
            f"circuit measures {self._names(measured)}. A transpiler may have moved its qubits. "
            "To take the measured ones, write FILE:measured, or measured=True in Python. To keep "
            "this reading, remove the measurements."
        )

    def _crossing(self) -> str:
        if (measured := self._first_bits()) == tuple(sorted(measured)):
            return ""
        return (
            f"In the order of its bits the circuit measures {self._names(measured)}. A program "
            "keeps no measurements, so its results name qubits, and not bits. For a state in that "
            "order, give the circuit itself with measured=True, or write FILE:measured."
        )

    def _first_bits(self) -> Qubits:
        return tuple(dict.fromkeys(self.in_bits + self.loose))

    def _names(self, qubits: Sequence[int]) -> str:
        names = [self.program.labels[qubit] for qubit in qubits[:8]]
        return f"({', '.join(names)}{', ...' if len(qubits) > 8 else ''})"
