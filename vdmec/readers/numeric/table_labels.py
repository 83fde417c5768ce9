"""The labels of a table's rows and columns, which may say what basis state each one is."""

import re
from collections.abc import Sequence

from vdmec.errors import InputError
from vdmec.readers.numeric.number_text import parse_number

#: A ket, a bra, a word or a string of bits, with the separator that follows it.
_LABELLED = re.compile(
    r"""[\s,;]*+["']?(?P<label>\|[^|>⟩,;]{1,40}[>⟩]|[<⟨][^|,;]{1,40}\||[\w↑↓]{1,40}+)["']?"""
    r"(?: *+[,;:=|\t]| ++)[ \t]*+(?P<rest>\S.*)"
)
#: Headings of a column of labels.
INDEX = re.compile(r"|index|idx|row|basis.*|state|bits?|bitstring|label|[ikn#]", re.IGNORECASE)
#: Letters for the two states of a qubit, with that of |0⟩ first.
_ALPHABETS = ("01", "HV", "hv", "ge", "↑↓", "ud")
#: A state of another basis: |+⟩ or |Φ−⟩, or a diagonal or circular polarisation.
_OTHER_BASIS = re.compile(r"[-+±][ixy]?|[-+]+|(?i:phi|psi|[φψxyi])_?[-+]|[HVDARL]*[DARL][HVDARL]*")


def split_labels(lines: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the labels of the last lines and what follows them, if they are words or bits.

    Strings of bits are told from numbers by a leading zero in one of them.
    """
    rows: dict[str, str] = {}
    kind = None
    for label, rest in map(_split_label, reversed(lines)):
        kind = kind or _kind(label)
        if not kind or _kind(label) != kind or label in rows:
            break
        rows[label] = rest
    if len(rows) < 2 or (kind != "word" and not any(label[0] == "0" for label in rows)):
        return [], []
    # A heading of bits looks like a row itself.
    above = lines[: max(len(lines) - len(rows) - (kind != "word"), 0)]
    if twice := next((label for label, _ in map(_split_label, above) if label in rows), None):
        raise InputError(f"Two rows are labelled '{twice}'.", "Keep one table in a file.")
    return list(rows)[::-1], list(rows.values())[::-1]


def _split_label(line: str) -> tuple[str, str]:
    found = _LABELLED.fullmatch(line)
    return (found["label"], found["rest"]) if found and _is_numbers(found["rest"]) else ("", line)


def _kind(label: str) -> str | None:
    if len(label) > 1 and _is_bits(label):
        return f"{len(label)} bits"
    word = label.lower()
    is_number = word in ("nan", "inf") or (word != "im" and parse_number(word) is not None)
    return "word" if not (is_number or INDEX.fullmatch(label)) else None


def _is_bits(label: str) -> bool:
    return not label.strip("01")


def _is_numbers(text: str) -> bool:
    """Whether a text is a row of numbers, or one with a damaged entry, and not a heading."""
    first, *others = re.split(r"[\s,;|\"']+", text[:200].strip("\"' "))
    telling = (first, *(word for word in others if "." in word or word == "0"))
    return any(parse_number(word) is not None for word in telling)


def bare(label: str) -> str:
    """Return a label without the brackets of a ket or a bra."""
    return label.strip("|<>⟨⟩ ")


def counted(labels: Sequence[str]) -> list[int] | None:
    """Return the positions that labels give, if they are numbers that count the rows."""
    if not all(re.fullmatch(r"[0-9]{1,20}", label) for label in labels):
        return None
    for base, start in ((10, 0), (2, 0), (10, 1)):
        if base == 10 or all(map(_is_bits, labels)):
            positions = [int(label, base) - start for label in labels]
            if sorted(positions) == list(range(len(labels))):
                return positions
    return None


def positions(labels: Sequence[str]) -> list[int]:
    """Return the basis state that each label names. Labels that name none stay in their order."""
    names = [bare(label).replace("up", "↑").replace("down", "↓") for label in labels]
    if (numbers := counted(names)) is not None:
        return numbers
    other = next(filter(_OTHER_BASIS.fullmatch, names), None)
    if other and all(_OTHER_BASIS.fullmatch(name) or not name.strip("HV") for name in names):
        raise InputError(
            f"The label '{other}' may name a state of another basis, or just rename |0⟩ or |1⟩.",
            "Write the table in the basis of 0 and 1 or, if it already is, label it so.",
        )
    letters = "".join(dict.fromkeys("".join(names)))
    if len(names) > 3 and set(letters) <= set("IXYZ"):
        raise InputError(
            "These labels are Pauli operators, and a table's labels must be basis states.",
            "Add the operators up to a matrix first.",
        )
    known = next((each for each in _ALPHABETS if set(letters) == set(each)), None)
    if len(letters) != 2 or len(set(map(len, names))) > 1 or (len(names) == 2 and not known):
        return list(range(len(names)))
    if known not in (None, "01", letters):
        raise InputError(
            f"The labels put {letters[0]} first, so |0⟩ may be {letters[0]} or {letters[1]}.",
            f"Put {letters[1]} first if it is |0⟩, or label the states with 0 and 1.",
        )
    as_bits = str.maketrans(known or letters, "01")
    found = [int(name.translate(as_bits), 2) for name in names]
    if len(set(found)) != (states := 2 ** len(names[0])) or len(found) != states:
        raise InputError(
            f"The {len(found)} labels from '{labels[0]}' on do not name each of the {states:,} "
            "basis states once.",
            "Write every row and column, zeros too, and look for a slip in the row before.",
        )
    return found


def column_positions(heading: Sequence[str], labels: Sequence[str]) -> list[int]:
    """Return the position of each column of a square table whose rows have these labels."""
    rows = dict(zip(map(bare, labels), positions(labels), strict=True))
    names = [bare(name) for name in heading]
    return [rows[name] for name in names] if set(names) == rows.keys() else positions(names)
