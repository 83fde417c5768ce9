"""Whether a bundle can run on its device, checked before anything is booked."""

import hashlib
from collections.abc import Collection, Iterator

from vdmec.bundle.bundle import Bundle
from vdmec.errors import InputError, TaskError
from vdmec.ir.nodes import Gate
from vdmec.targets.formats.braket_actions import MAX_ACTION_BYTES, size_of
from vdmec.targets.formats.parsing import Flat
from vdmec.targets.formats.spelling import SPELLING
from vdmec.targets.target import Target


def device_of(bundle: Bundle) -> str:
    """Return the ARN of a bundle's device, or refuse a bundle that Braket cannot run."""
    target, language, place = bundle.target, bundle.manifest.language, str(bundle.path or "")
    if not target.arn or not target.arn.startswith("arn:") or target.arn.count(":") < 5:
        raise InputError(
            f"This bundle is for '{target.name}', which names no device on Amazon Braket.",
            "Compile it with a Braket device as --target, such as ionq, rigetti or sv1, "
            "also if you give --device.",
            place=place,
        )
    if language != "braket":
        raise InputError(
            f"This bundle is in the format '{language}', which Braket does not read.",
            "Compile it with --format braket.",
            place=place,
        )
    return target.arn


def live_target(arn: str, status: str, document: str) -> Target:
    """Return what a device is today, or refuse one that takes no tasks."""
    from vdmec.targets.capabilities import target_from_document

    if status != "ONLINE":
        hint = (
            "Compile for another device: `vdmec targets` lists them."
            if status == "RETIRED"
            else "Submit again when it is online."
        )
        raise TaskError(f"The device is {status}, so nothing was booked.", hint, place=arn)
    return target_from_document(document, arn, arn)


class Sources:
    """The text of a bundle's circuits, served only while it is what was quoted."""

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._index = {entry.file: index for index, entry in enumerate(bundle.circuits)}
        self._seen: dict[str, tuple[bytes, int]] = {}

    def text(self, file: str) -> str:
        """Return a circuit's text."""
        text = self._bundle.text(self._index[file])
        digest = hashlib.sha256(text.encode()).digest()
        if file not in self._seen:
            self._seen[file] = digest, size_of(text)
        if self._seen[file][0] != digest:
            cause = "The circuit has changed since it was quoted."
            raise InputError(cause, "Restore it, and submit again.", place=self._place(file))
        return text

    def size(self, file: str) -> int:
        """Return the bytes that a circuit adds to an action, or refuse one that fits in none."""
        if file not in self._seen:
            self.text(file)
        if (size := self._seen[file][1]) > MAX_ACTION_BYTES:
            raise InputError(
                f"The circuit takes {size:,} bytes, and a task holds {MAX_ACTION_BYTES:,}.",
                "Compile with a larger --epsilon or --overhead.",
                place=self._place(file),
            )
        return size

    def check(self, files: Collection[str], target: Target) -> None:
        """Refuse the first of these circuits that the device cannot run as it stands."""
        for file in sorted(files):
            self.size(file)
            index = self._index[file]
            flat, listed = self._bundle.circuit(index), self._bundle.circuits[index].measured
            for fault in _faults(flat, listed, target):
                raise InputError(
                    f"The circuit {fault}, so nothing was booked.",
                    "Compile it again, with the device's current capability document as --device.",
                    place=self._place(file),
                )

    def _place(self, file: str) -> str:
        return str(self._bundle.path / file) if self._bundle.path else file


def _faults(flat: Flat, listed: tuple[int, ...], target: Target) -> Iterator[str]:
    if flat.measured != listed:
        yield f"measures the qubits {list(flat.measured)}, and the manifest says {list(listed)}"
    if target.max_gates is not None and len(flat.ops) > target.max_gates:
        yield f"has {len(flat.ops):,} gates, and the device allows {target.max_gates:,}"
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
