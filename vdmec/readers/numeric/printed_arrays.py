"""The rows of an array that a program has printed in brackets."""

import re
from typing import NamedTuple

import numpy as np

from vdmec.errors import InputError

#: What may stand before an array's first bracket, as in `rho = np.array([`.
OPENING = re.compile(
    r"\s*(?:[^=\[{]{1,40}= ?)?(?:(?P<call>[\w.]{1,40})\()?"
    r"(?=[\[{](?:[^a-zA-Z]|[iI]\b|sqrt|nan|inf|$))"
)
#: What may follow its last, as in `], requires_grad=True)`.
_CLOSING = re.compile(
    r"(?:[\s,]*+(?:dtype|shape|device|requires_grad|grad_fn|weak_type)="
    r"(?:[\w.:'<>]++|\([\d, ]*+\)))*+[\s,]*\)?;?\s*"
)
#: NumPy goes on to a new line where the next entry would pass about this column.
_WRAP_COLUMN = 72


class Row(NamedTuple):
    """A row's text, and the number of the line that it begins on."""

    line: int
    text: str


def bracketed_rows(rows: list[Row], place: str) -> list[Row]:
    """Return the rows of a list of lists, of a flat list, or of MATLAB's [a b; c d]."""
    opening = OPENING.match(rows[0].text)
    assert opening is not None
    where = f"{place}:{rows[0].line}"
    if opening["call"] in ("Statevector", "DensityMatrix", "Operator"):
        raise InputError(
            f"This is a printed Qiskit {opening['call']}, whose qubits run the other way.",
            "Save its reverse_qargs().data instead, or pass the object itself in Python.",
            place=where,
        )
    text = "\n".join(row.text for row in rows).translate(str.maketrans("{}", "[]"))
    start, end = opening.end(), text.rfind("]") + 1
    groups = list(re.compile(r"\[([^\[\]]*)\]").finditer(text, start, end))
    frame = re.sub(r"[\s,]+", "", re.sub(r"\[[^\[\]]*\]", "r", text[start:end]))
    if not re.fullmatch(r"r+|\[r+\]", frame) or not _CLOSING.fullmatch(text[end:][:200]):
        raise InputError(
            "The brackets do not hold one vector or one matrix, and nothing else.",
            "Write [a, b] or [[a, b], [c, d]].",
            place=where,
        )
    spans = [group.span(1) for group in groups]
    if frame == "r" and (";" in groups[0][1] or not _is_wrapped(rows)):
        spans = [row.span() for row in re.compile(r"[^;\s][^;\n]*").finditer(text, *spans[0])]
    if not spans:
        raise InputError("The brackets hold no numbers.", place=where)
    starts = np.cumsum([len(row.text) + 1 for row in rows])
    return [
        Row(rows[np.searchsorted(starts, start, "right")].line, " ".join(text[start:end].split()))
        for start, end in spans
    ]


def _is_wrapped(rows: list[Row]) -> bool:
    """Whether the lines inside one pair of brackets are one long row, and not a matrix."""
    if len(rows) == 1 or any(row.text.rstrip().endswith(",") for row in rows):
        return True
    entries = rows[0].text.count("j") or len(rows[0].text.split())
    return len(rows[0].text) * (1 + 1 / entries) > _WRAP_COLUMN
