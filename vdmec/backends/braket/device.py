"""A bundle's device as a place to send tasks: its limits of today, and its rules on circuits."""

import os
from dataclasses import dataclass, replace

from vdmec.backends.braket.padding import Padding
from vdmec.compiled.bundle import Bundle
from vdmec.documents import from_plain, parse_json
from vdmec.errors import InputError, TaskError
from vdmec.targets.target import Target

#: The most gates in a circuit during a reservation, by vendor. No capability document gives it.
_RESERVED_GATES = {"IonQ": 5_000}


@dataclass(frozen=True, slots=True)
class Device:
    """A Braket device, with the limits and rules that every task sent to it must keep.

    Attributes:
        arn: The device's name on Amazon Braket.
        target: Its limits and prices.
        padding: Its rules on a circuit's qubits.
        reservation: The ARN of the reservation that tasks will run in, if any.
    """

    arn: str
    target: Target
    padding: Padding
    reservation: str | None = None


@dataclass(frozen=True)
class _Rules:
    """The fields of a capability document that matter only when sending."""

    requiresAllQubitsMeasurement: bool | None = None
    requiresContiguousQubitIndices: bool | None = None
    reservationShotsRange: tuple[int, int] | None = None


def compiled_device(bundle: Bundle) -> Device:
    """Return a bundle's device as it was at compile time, or refuse one that is not Braket's."""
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
    return Device(target.arn, target, _padding(target, _Rules()))


def live_device(arn: str, status: str, document: str) -> Device:
    """Return what a device is today, or refuse one that takes no tasks."""
    from vdmec.targets.capabilities import target_from_document

    if status != "ONLINE":
        hint = (
            "Compile for another device: `vdmec targets` lists them."
            if status == "RETIRED"
            else "Submit again when it is online."
        )
        raise TaskError(f"The device is {status}, so nothing was booked.", hint, place=arn)
    target, data = target_from_document(document, arn, arn), parse_json(document, arn)
    rules = from_plain(_Rules, data["service"] | data["action"]["braket.ir.openqasm.program"], arn)
    if reservation := _reservation(arn):
        target = replace(target, max_gates=_RESERVED_GATES.get(target.vendor, target.max_gates))
        if shots := rules.reservationShotsRange:
            target = replace(target, min_shots=max(1, shots[0]), max_shots=max(1, *shots))
    return Device(arn, target, _padding(target, rules), reservation)


def _padding(target: Target, rules: _Rules) -> Padding:
    # IonQ's documents do not ask for every qubit, and some of its devices do. It costs nothing.
    simulator, ionq = not target.verbatim, target.vendor == "IonQ"
    return Padding(
        measure_all=simulator or ionq or bool(rules.requiresAllQubitsMeasurement),
        contiguous=simulator or bool(rules.requiresContiguousQubitIndices),
    )


def _reservation(arn: str) -> str | None:
    """Return the reservation that the SDK will attach, as its `DirectReservation` has set it."""
    if os.environ.get("AMZN_BRAKET_RESERVATION_DEVICE_ARN") != arn:
        return None
    return os.environ.get("AMZN_BRAKET_RESERVATION_TIME_WINDOW_ARN") or None
