"""The text that is sent for each circuit, and the checks that the device can run it."""

import hashlib
import re
from collections.abc import Collection, Iterator

from vdmec.backends.braket.device import Device
from vdmec.backends.braket.padding import Padding, pad
from vdmec.compiled.bundle import Bundle
from vdmec.errors import InputError
from vdmec.ir.nodes import Gate
from vdmec.targets.formats.braket_actions import MAX_ACTION_BYTES, size_of
from vdmec.targets.formats.parsing import Flat, read_circuit
from vdmec.targets.formats.spelling import SPELLING
from vdmec.targets.target import Target


class CircuitTexts:
    """Reads and pads a bundle's circuits, and refuses one whose file changes after the quote."""

    def __init__(self, bundle: Bundle, device: Device) -> None:
        self._bundle, self._device = bundle, device
        self._index = {entry.file: index for index, entry in enumerate(bundle.circuits)}
        self._digests: dict[str, bytes] = {}
        self._gates: dict[str, int] = {}

    def text(self, file: str, padding: Padding) -> str:
        """Return a circuit's text, padded to keep these rules."""
        text = self._bundle.text(self._index[file])
        digest = hashlib.sha256(text.encode()).digest()
        if self._digests.setdefault(file, digest) != digest:
            cause = "The circuit has changed since it was quoted."
            raise InputError(cause, "Restore it, and submit again.", place=self._place(file))
        return pad(text, padding, self._device.target.gates, self._place(file))

    def size(self, file: str) -> int:
        """Return the bytes that a circuit adds to an action, or refuse one that fits in none."""
        return self._size(file, self.text(file, self._device.padding))

    def gates(self, file: str) -> int:
        """Return the gates that count against a task's gates × shots. In a reservation none do."""
        if self._device.reservation or not self._device.target.max_gate_shots:
            return 0
        if file not in self._gates:
            text = self.text(file, self._device.padding)
            self._gates[file] = len(read_circuit(text, "braket", self._place(file)).ops)
        return self._gates[file]

    def check(self, files: Collection[str]) -> None:
        """Refuse the first of these circuits that the device cannot run."""
        for file in sorted(files):
            text = self.text(file, self._device.padding)
            self._size(file, text)
            flat = read_circuit(text, "braket", self._place(file))
            listed = self._bundle.circuits[self._index[file]].measured
            for fault in _faults(text, flat, listed, self._device.target):
                raise InputError(
                    f"The circuit {fault}, so nothing was booked.",
                    "Compile it again, with the device's current capability document as --device.",
                    place=self._place(file),
                )

    def _size(self, file: str, text: str) -> int:
        if (size := size_of(text)) > MAX_ACTION_BYTES:
            raise InputError(
                f"The circuit takes {size:,} bytes, and a task holds {MAX_ACTION_BYTES:,}.",
                "Compile with a larger --epsilon or --overhead.",
                place=self._place(file),
            )
        return size

    def _place(self, file: str) -> str:
        return str(self._bundle.path / file) if self._bundle.path else file


def _faults(text: str, flat: Flat, listed: tuple[int, ...], target: Target) -> Iterator[str]:
    if (own := flat.measured[: len(listed)]) != listed:
        yield f"measures the qubits {list(own)}, and the manifest says {list(listed)}"
    if target.max_gates is not None and len(flat.ops) > target.max_gates:
        yield f"has {len(flat.ops):,} gates, and the device allows {target.max_gates:,}"
    if target.timing and not target.timing.barriers and "barrier" in re.sub("//.*", "", text):
        yield "has a barrier, which the device does not allow"
    used = set(flat.qubits)
    edges = {(a, b) for a, b, _ in target.edges}
    if target.qubits is not None and len(used) > target.qubits:
        yield f"uses {len(used):,} qubits, and the device has {target.qubits:,}"
    if edges:
        absent = used.difference(*edges, (site for site, _, _ in target.sites))
    else:
        absent = {qubit for qubit in used if target.qubits is not None and qubit >= target.qubits}
    if absent:
        yield f"uses qubit {min(absent)}, which the device does not offer"
    for op in flat.distinct:
        name = SPELLING["braket"][op.name] if isinstance(op, Gate) else "reset"
        if name == "reset" or (target.verbatim and name not in target.gates.names):
            yield f"uses '{name}', which is not native to the device"
        if edges and len(op.qubits) == 2 and (pair := tuple(sorted(op.qubits))) not in edges:
            yield f"uses the edge {pair[0]}-{pair[1]}, which is dead or absent on the device"
