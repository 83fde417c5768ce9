"""What particular exporters write that is not OpenQASM, or that means something else there."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from vdmec.errors import InputError, warn
from vdmec.readers.qasm.library import OPENQASM_2, OPENQASM_3, QIBO, NamedGate
from vdmec.readers.qasm.syntax import GAP, SourceText

_GENERATED = re.compile(r"generated\s+by\s+(\w+)", re.IGNORECASE)
#: QuTiP leaves out an angle of zero, and the semicolon after a measurement.
_QUTIP_OMISSIONS = (
    (re.compile(r"^(c?r[xyz]) (?=q\[)", re.MULTILINE), r"\1(0) "),
    (re.compile(r"^(measure q\[\d+\] -> c\[\d+\]) *$", re.MULTILINE), r"\1;"),
)
#: QuTiP's definition of its SQRTNOT, which is that gate's inverse.
_QUTIP_SQRTNOT = "gate sqrtnot a {h a; u1(-pi/2) a; h a; }"
#: How Qiskit defines an instruction whose parameters are already worked into its body.
_QISKIT_DEFINITION = re.compile(
    r"\bgate ++(?P<name>\w++)\((?P<params>(?:(?:param|_gate_p_|p)\d++,? ?)++)\)"
    r"(?P<qubits>[\w, ]*+)\{(?P<body>[^{}]*+)\}"
)
_PARAMETER = re.compile(r"\b(?:param|_gate_p_|p)\d+\b")
_CALL = re.compile(r"(?<=[;{}])\s*+(?P<name>\w++)\((?P<arguments>[^;{}]*+)")
#: A complex number, a matrix, the label of a state or a string of Paulis.
_NO_ANGLES = re.compile(r".*(?:[\d.] ?j\b|\[).*|(?:[-+rl01](?:, ?|$))+|[IXYZ]+", re.DOTALL)


def library_of(source: SourceText) -> Mapping[str, NamedGate]:
    """Return the gates that a file may call without defining them."""
    if source.version == 3:
        return OPENQASM_3
    return QIBO if _exporter(source) == "qibo" else OPENQASM_2


def mended(source: SourceText) -> SourceText:
    """Return OpenQASM 2 as its exporter meant it, with every line in its place."""
    if source.version != 2:
        return source
    mend = _as_qutip_meant if _exporter(source) == "qutip" else _as_qiskit_meant
    return replace(source, text=mend(source))


def _exporter(source: SourceText) -> str:
    """Return the exporter that a file's opening comments name, if they name one."""
    comments = GAP.match(source.text)
    found = comments and _GENERATED.search(comments[0])
    return found[1].lower() if found else ""


def _as_qutip_meant(source: SourceText) -> str:
    text = source.text
    for omission, whole in _QUTIP_OMISSIONS:
        text = omission.sub(whole, text)
    if _QUTIP_SQRTNOT in text:
        warn(
            f"{source.file}: QuTiP defines 'sqrtnot' as the inverse of its SQRTNOT, and it is read "
            "as SQRTNOT. To follow the definition, remove the comment that names QuTiP."
        )
    return text.replace(_QUTIP_SQRTNOT, _QUTIP_SQRTNOT.replace("-", ""))


def _as_qiskit_meant(source: SourceText) -> str:
    """Put zeros for the arguments that are no angles, and that no gate's body reads."""
    text, pieces, position = source.text, [], 0
    for start, end, count in _idle_arguments(text):
        pieces += [text[position:start], ",".join("0" * count), "\n" * text.count("\n", start, end)]
        position = end
    return "".join((*pieces, text[position:]))


def blame_qiskit(source: SourceText, error: InputError) -> InputError:
    """Return an error that says so, if this one is at a line that Qiskit wrote wrongly."""
    text = source.text
    faults = [
        (found.start(), f"the gate '{found['name']}' has no qubit")
        for found in _QISKIT_DEFINITION.finditer(text)
        if not found["qubits"].strip()
    ]
    faults += [
        (start, f"'{text[start:end][:40]}' is no list of angles")
        for start, end, _ in _idle_arguments(text)
    ]
    for start, fault in sorted(faults)[:100]:
        explained = source.error(
            text.count("\n", 0, start) + 1,
            f"This is what Qiskit writes, but it is invalid OpenQASM: {fault}.",
            "Decompose first, with transpile(circuit, basis_gates=['u', 'cx']), and export that. "
            "Or pass the circuit itself, in Python or as a QPY file.",
        )
        if explained.place == error.place:
            return explained
    return error


def _idle_arguments(text: str) -> Iterator[tuple[int, int, int]]:
    """Yield where a call has unread arguments that are no angles, and how many it should have."""
    counts = {
        found["name"]: len(_PARAMETER.findall(found["params"]))
        for found in _QISKIT_DEFINITION.finditer(text)
        if not _PARAMETER.search(found["body"])
        # An empty gate may stand for a node, whose time is its argument.
        and (found["body"].strip() or found["name"].startswith("pauli"))
    }
    for call in _CALL.finditer(text) if counts else ():
        arguments = call["arguments"].rpartition(")")[0]
        if call["name"] in counts and _NO_ANGLES.fullmatch(arguments):
            start = call.start("arguments")
            yield start, start + len(arguments), counts[call["name"]]
