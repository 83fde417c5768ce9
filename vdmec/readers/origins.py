"""Which package an object comes from, and what to say when that package's object cannot be read."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from vdmec.errors import InputError, VdmecError

#: Each SDK's name and its way to OpenQASM, by the name of its package.
_EXPORTERS = {
    "cirq": ("Cirq", "circuit.to_qasm()"),
    "pennylane": (
        "PennyLane",
        "pennylane.to_openqasm(circuit, wires=[0, 1, ...], rotations=False)",
    ),
    "qibo": ("Qibo", "circuit.to_qasm()"),
    "qutip_qip": ("QuTiP", "qutip_qip.qasm.circuit_to_qasm_str(circuit)"),
}
#: A field that shows a circuit in the SDK's own JSON.
_JSON_MARKS = {
    "cirq": re.compile(r'"cirq_type"\s*:\s*"(?!complex")'),
    "qibo": re.compile(r'"qibo_version"\s*:'),
}


def packages_of(source: object) -> list[str]:
    """Return the packages of an object's class and of its bases, without importing them."""
    return [str(kind.__module__).partition(".")[0] for kind in type(source).__mro__[:-1]]


def comes_from(source: object, package: str, *classes: str) -> bool:
    """Whether an object is of one of a package's classes."""
    kinds = zip(type(source).__mro__, packages_of(source), strict=False)
    return any(kind.__name__ in classes and home == package for kind, home in kinds)


@contextmanager
def sdk_errors(failure: str, hint: str = "") -> Iterator[None]:
    """Turn whatever an SDK raises into an `InputError` whose message starts with `failure`."""
    try:
        yield
    except (VdmecError, Warning):
        raise
    except BaseException as error:
        # A panic in an SDK's Rust code is no `Exception`, and has no class that can be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        said = " ".join(str(getattr(error, "message", error)).split()).rstrip(".")
        raise InputError(f"{failure} ({type(error).__name__}: {said[:300]}).", hint) from error


def refuse_foreign_object(source: object) -> None:
    """Name the SDK and its exporter, if an object is of an SDK whose circuits are not read."""
    for package in packages_of(source):
        if package in _EXPORTERS:
            raise _export_it(package, type(source).__name__)


def refuse_foreign_json(text: str) -> None:
    """Name the SDK and its exporter, if a text is such an SDK's own JSON."""
    for package, mark in _JSON_MARKS.items():
        if mark.search(text):
            raise _export_it(package, "JSON")


def _export_it(package: str, what: str) -> InputError:
    sdk, exporter = _EXPORTERS[package]
    return InputError(
        f"This is {sdk}'s {what}, which vdmec does not read.",
        f"Export a circuit as OpenQASM with {exporter}, or give a state as a NumPy array.",
    )
