"""Vectors and matrices in text: CSV of any dialect, and what NumPy, MATLAB or Julia print."""

import csv
import itertools
import re

import numpy as np

from vdmec.errors import InputError, warn
from vdmec.files import check_decoded
from vdmec.ir.gates import Matrix
from vdmec.readers.numeric.number_text import parse_number, plain_typography
from vdmec.readers.numeric.printed_arrays import OPENING, Row, bracketed_rows
from vdmec.readers.numeric.python_objects import from_qobj
from vdmec.readers.numeric.table_labels import (
    INDEX,
    column_positions,
    counted,
    positions,
    split_labels,
)

#: Headings of a real and of an imaginary part.
REAL = re.compile(r"re(al)?(?![a-z])|.*[ _.(]re(al)?\)?$", re.IGNORECASE)
IMAGINARY = re.compile(r"im(ag(inary)?)?(?![a-z])|.*[ _.(]im(ag(inary)?)?\)?$", re.IGNORECASE)

_EVERY_ENTRY = "Write every entry, zeros too."
_MAX_TITLE_LINES = 100
#: Characters of a title or a heading that are looked at.
_MAX_HEADING = 10_000
#: A spreadsheet's #N/A or #DIV/0! is a damaged entry, and not a comment.
_COMMENT = re.compile(r"^ *+(?:%|```).*|(?:#(?!N/A|[A-Z/0]+[!?]|##)|//).*")
_STARTS_WITH_NUMBER = re.compile(r"[\s\"'(,;|]*([-+]?\d*[.,]\d|[-+]?(nan|inf)\b|#)", re.IGNORECASE)
#: The first line of a printed QuTiP object.
_QOBJ = re.compile(r"^ *+Quantum object: .{0,999}?\btype ?= ?'?([\w-]+).*", re.MULTILINE)
#: Octave's text files spell a complex number as (0.5,-0.5).
_OCTAVE_PAIR = re.compile(r"\(([-+.\w]++),([-+.\w]++)\)")
_KETS = re.compile(r"""[\s,;"']*+(?:\|[^|>⟩,;]{1,40}+[>⟩][\s,;"']*+){2,}""")
_SUM_OF_KETS = re.compile(r"[\d)ij] ?\|[01]++[>⟩](?: [-+] |$)")


def parse_table(text: str, place: str) -> Matrix:
    """Return the rows of numbers in a text. One row or one column gives a vector."""
    if qobj := _QOBJ.search(text):
        return from_qobj(_parse_rows(text.replace(qobj[0], "", 1), place), qobj[1])
    if "# type: complex matrix" in text:
        text = _OCTAVE_PAIR.sub(r"\1+\2j", text)
    return _parse_rows(text, place)


def _parse_rows(text: str, place: str) -> Matrix:
    lines = [
        Row(number, line)
        for number, line in enumerate(plain_typography(text).split("\n"), 1)
        if line.strip(' \t\f,;|"')
    ]
    rows = [Row(line, rest) for line, text in lines if (rest := _COMMENT.sub("", text)).strip()]
    if not rows:
        raise InputError("The file holds no numbers.", place=place)
    if _SUM_OF_KETS.search(rows[-1].text):
        raise InputError(
            "This is a sum of kets, as an SDK prints a state, and not its array.",
            "Save the vector with numpy.save, or write its amplitudes one to a line.",
            place=f"{place}:{rows[-1].line}",
        )
    titles, rows, labels = _split_titles(rows)
    above = [row.text.lstrip("#%/ ") for row in lines if row.line < rows[0].line]
    if OPENING.match(rows[0].text):
        rows, above = bracketed_rows(rows, place), []
    cells, separator, margin = _split_rows([row.text for row in rows])
    if titles and not labels:
        _check_title(titles[-1], _split(titles[-1].text[:_MAX_HEADING], separator), cells, place)
    if labels:
        heading = _heading_beside_labels(above, separator, len(cells[0]))
    else:
        heading = _split(above[-1][:_MAX_HEADING], separator) if above else []
        rows, cells, heading, labels = _without_counters(rows, cells, heading)
    table = _numbers(rows, cells, place)
    _check_no_empty_column(table, rows, separator, margin)
    table = _join_parts(table, heading)
    # Row numbers beside other headings, as pandas writes them, say nothing of basis states.
    if labels and (labels != [*map(str, range(len(labels)))] or {*heading} == {*labels}):
        table = _in_order(table, labels, heading)
    elif len(heading) == table.shape[1] > 1 and len(table) in (1, len(heading)):
        table = _in_order_of_heading(table, heading, place)
    return table.ravel() if 1 in table.shape else table


def _split_titles(rows: list[Row]) -> tuple[list[Row], list[Row], list[str]]:
    """Return the lines above the numbers, the rows of numbers, and any words that label those."""
    labels, rests = split_labels([row.text for row in rows])
    start = len(rows) - len(labels)
    # The line above labelled rows is their heading, even if it has only numbers.
    if labels and start <= _MAX_TITLE_LINES and all(map(_is_title, rows[: max(start - 1, 0)])):
        bare = [Row(row.line, rest) for row, rest in zip(rows[start:], rests, strict=True)]
        return rows[:start], bare, labels
    titles = list(itertools.takewhile(_is_title, rows[:-1][:_MAX_TITLE_LINES]))
    return titles, rows[len(titles) :], []


def _heading_beside_labels(above: list[str], separator: str, width: int) -> list[str]:
    """Return the names of the columns of numbers, without that of the column of labels."""
    text = above[-1][:_MAX_HEADING] if above else ""
    names = _split(text, separator)
    is_heading = len(names) - width in (0, 1) or any(map(IMAGINARY.match, names))
    return names[-width:] if is_heading else []


def _is_title(row: Row) -> bool:
    if _STARTS_WITH_NUMBER.match(row.text) or OPENING.match(row.text):
        return False
    if re.fullmatch(r"[-=_*~+| ]{3,}", row.text) or _KETS.fullmatch(row.text[:_MAX_HEADING]):
        return True
    words = re.split(r"[\s,;|\"'*]+", row.text[:_MAX_HEADING])
    return any(re.search(r"[^\W\d]|\ufffd", word) and parse_number(word) is None for word in words)


def _check_title(title: Row, words: list[str], cells: list[list[str]], place: str) -> None:
    """Refuse a title that may be a row with a slip in it, since the rest could still be a state."""
    if len(words) == len(cells[0]) != len(cells) and any(
        word.lower() != "im" and parse_number(word) is not None for word in words
    ):
        check_decoded(title.text, place, title.line)
        raise InputError(
            f"'{title.text[:60]}' may be a title, or a row with a slip in it.",
            "Mend the row, or begin a title with '#'.",
            place=f"{place}:{title.line}",
        )


def _split_rows(texts: list[str]) -> tuple[list[list[str]], str, int]:
    """Return the cells with decimal points, the separator, and the empty columns on the left."""
    texts = [re.sub("  +", " ", text) for text in texts]
    separator = _separator(texts)
    if separator == " ":
        texts = _join_padded(texts)
    cells = [_split(text, separator) for text in texts]
    margin = min(next((k for k, cell in enumerate(row) if cell), 0) for row in cells)
    if any("." in text for text in texts):
        return [row[margin:] for row in cells], separator, margin
    return [[cell.replace(",", ".") for cell in row[margin:]] for row in cells], separator, margin


def _separator(texts: list[str]) -> str:
    whole = "\n".join(text.strip() for text in texts)
    if ";" in whole:
        return ";"
    bare = re.sub(r'"[^"\n]*"|\|\d+[>⟩]', "x", whole)
    if "|" in bare:
        return "|"
    # Between tabs a space may lie inside a number, unless it stands between two.
    blank = "\t" if "\t" in bare and not re.search(r"\d +[-+]?[\d.,]++(?![ij])", bare) else " "
    if "," not in bare:
        return blank
    if "." in whole or re.search(r"(?<!\d),|,(?!\d)|,\d+,", bare):
        return ","
    # What is left is 0,6 0,8 with decimal commas, or 1,0 with none.
    if re.search(r"[\dij)][ \t]+[-+(]?\d", bare):
        return blank
    fractions = re.findall(r"\b(\d+),(\d+)", bare)
    below_one = all(whole == "0" or (whole, int(part[:9])) == ("1", 0) for whole, part in fractions)
    return ";" if below_one and any(part not in "01" for _, part in fractions) else ","


def _join_padded(texts: list[str]) -> list[str]:
    """Close up NumPy's 0.5 +0.5j, but not the two entries 0.5 -0.5j."""
    joined = [re.sub(r"(?<=[\d.]) (?=[-+][\d.]+(?:e[-+]\d+)?j)", "", text) for text in texts]
    both_parts = re.compile(r"[\d.][-+][\d.]+(?:e[-+]\d+)? ?j")
    entries = (entry for text in joined for entry in text.replace(" j", "j").split())
    if any(map(both_parts.search, texts)) and all(map(both_parts.search, entries)):
        return [text.replace(" j", "j") for text in joined]
    return texts


def _split(text: str, separator: str) -> list[str]:
    if separator == " ":
        text = re.sub(r" ([-+]) ", r"\1", " ".join(text.split()))
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True)) or [""]
    except csv.Error:
        cells = [text]
    cells = [cell.strip().strip("'") for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _without_counters(
    rows: list[Row], cells: list[list[str]], heading: list[str]
) -> tuple[list[Row], list[list[str]], list[str], list[str]]:
    """Take off a first row and a first column that only number the others, as pandas writes them.

    Return the rest, the heading, and the numbers of the rows.
    """
    first, width = cells[0], len(cells[-1])
    names = first[1:] if len(first) > 1 and not first[0] else first
    # Under a heading stands a square or one row. Two rows of two are a matrix themselves.
    has_room = len(cells) == width + 1 > 2 or len(cells) == 2 < width == len(first)
    has_empty_corner = len(cells) > 2 and not first[0] and counted(names)
    if has_empty_corner or (has_room and (_counts_from_zero(names) or _names_bits(names))):
        rows, cells, heading = rows[1:], cells[1:], first
    labels = [row[0] for row in cells]
    # A table that is square with its first column is a matrix, unless that plainly counts.
    counts = counted(labels) if len(cells) not in (1, width) else _counts_from_zero(labels)
    if len(heading) == width > 1 and INDEX.fullmatch(heading[0]) and counts:
        return rows, [row[1:] for row in cells], heading[1:], labels
    return rows, cells, heading, []


def _counts_from_zero(labels: list[str]) -> bool:
    return counted(labels) == list(range(len(labels))) and not int(labels[0])


def _names_bits(labels: list[str]) -> bool:
    return "0" * max(len(labels[0]), 2) in labels and counted(labels) is not None


def _in_order(table: Matrix, labels: list[str], heading: list[str]) -> Matrix:
    """Put the rows and the columns where their labels say. Rows may be the parts of a vector."""
    if any(REAL.match(label) or IMAGINARY.match(label) for label in labels):
        if (joined := _join_parts(table.T, labels)).shape[1] != 1:
            raise InputError(
                "These rows are labelled as real and imaginary parts, but not of one vector.",
                "Write each entry as a+bj.",
            )
        return joined
    if len(heading) == len(labels) == table.shape[1]:
        columns = column_positions(heading, labels)
    else:
        columns = positions(labels) if len(labels) == table.shape[1] else [*range(table.shape[1])]
    return table[np.ix_(np.argsort(positions(labels)), np.argsort(columns))]


def _in_order_of_heading(table: Matrix, heading: list[str], place: str) -> Matrix:
    """Put the columns where their heading says, and a matrix's unlabelled rows likewise."""
    if all(len(name) == 1 and name.isdigit() for name in heading):
        return table
    try:
        order = np.argsort(positions(heading))
    except InputError as doubt:
        warn(f"{place}: The table is read as it is written. {doubt.cause} {doubt.hint}")
        return table
    return table[:, order] if len(table) == 1 else table[np.ix_(order, order)]


def _check_no_empty_column(table: Matrix, rows: list[Row], separator: str, margin: int) -> None:
    """Refuse a table with an empty column at its edge, if the rest cannot stand without it."""
    ends = (row.text[len(row.text.rstrip(f'{separator} "')) :] for row in rows)
    empty = margin + (0 if separator == " " else min(end.count(separator) for end in ends))
    height, width = table.shape
    is_unit = abs(np.linalg.norm(table) - 1) <= 0.01 * np.abs(table).sum()
    if empty and width < height and not is_unit:
        column = 1 if margin else width + 1
        raise InputError(
            f"Column {column} is empty, and the rest is neither square nor a unit vector.",
            _EVERY_ENTRY,
        )


def _numbers(rows: list[Row], cells: list[list[str]], place: str) -> Matrix:
    table = []
    for row, words in zip(rows, cells, strict=True):
        values = [parse_number(word) for word in words]
        if None in values:
            check_decoded(row.text, place, row.line)
            column = values.index(None)
            raise _not_a_number(words[column], column, f"{place}:{row.line}")
        if len(values) != len(cells[0]):
            raise InputError(
                f"This row has {len(values)} entries, and the first has {len(cells[0])}.",
                f"{_EVERY_ENTRY} With decimal commas, separate entries by ';'.",
                place=f"{place}:{row.line}",
            )
        table.append(values)
    return np.array(table, dtype=np.complex128)


def _not_a_number(word: str, column: int, place: str) -> InputError:
    if not word:
        return InputError(f"An entry is empty, in column {column + 1}.", _EVERY_ENTRY, place=place)
    hint = "Keep only entries like 0.5, 1e-3 or 0.5-0.5i. Begin any remark with '#'."
    if "..." in word:
        hint = "The array was printed with entries left out. Save it with numpy.save."
    elif "," in word:
        hint = "Use one decimal mark and one separator in the whole file."
    return InputError(f"'{word[:60]}' is not a finite number.", hint, place=place)


def _join_parts(table: Matrix, heading: list[str]) -> Matrix:
    """Add up the columns that are headed as real and imaginary parts."""
    names = [name for name in heading if name]
    real, imaginary = (
        [k for k, name in enumerate(names) if part.match(name)] for part in (REAL, IMAGINARY)
    )
    if len(real) == len(imaginary) == len(names) / 2 == table.shape[1] / 2:
        return table[:, real] + 1j * table[:, imaginary]
    return table
