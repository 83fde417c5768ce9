"""A report's tables as booktabs floats, to paste into a paper. The file is plain ASCII."""

import re
import string
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from vdmec.display import Table, printable
from vdmec.report.figures import Report
from vdmec.report.render import logical_tables, noise_tables, tables

_SPELLED = {
    **{char: f"\\{char}" for char in "#$%&_{}"},
    # After a line's end, TeX would take these for its options. The others join into ligatures.
    **{char: f"{{{char}}}" for char in "[]*`"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "–": "--",
    "…": r"\dots{}",
    "ß": r"\ss{}",
    "²": "$^2$",
    "×": r"$\times$",
    "−": "$-$",
    "⟨": r"$\langle$",
    "⟩": r"$\rangle$",
    "ε": r"$\varepsilon$",
    "λ": r"$\lambda$",
    "Λ": r"$\Lambda$",
    **{
        char: f"$\\{unicodedata.name(char).split()[-1].lower()}$"
        for char in "αβγδζηθικμνξπρστυφχψω"
    },
    **{char: f"$\\{unicodedata.name(char).split()[-1].title()}$" for char in "ΓΔΘΞΠΣΦΨΩ"},
}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"'}
_POWER_OF_TEN = re.compile(r"(\\\$)?(\d+(?:\.\d+)?)e(-?\d+)( HQC)?")


def to_latex(report: Report) -> bytes:
    """Return the summary, one shot, the methods, the logical counts and any sweep."""
    summary = tables.summary(report)
    last = "price" if report.currency else "shots"
    floats = [
        replace(summary, notes=report.messages),
        replace(tables.one_shot(report), title="What one shot takes"),
        replace(tables.methods(report, last), title="The methods side by side"),
        noise_tables.filtering(report),
        noise_tables.prices(report),
        *logical_tables.by_method(report, notes_on_each=True),
        replace(tables.results(report), title="The bias bound of each result"),
        *(tables.sweep(report.sweep, notes_on_each=True) if report.sweep else ()),
    ]
    head = [r"% These tables need \usepackage{booktabs}.", f"% {ascii(report.command)[1:-1]}"]
    blocks = [head, *(list(_float(table)) for table in floats if table.rows)]
    return "\n".join("\n".join(block) + "\n" for block in blocks).encode("ascii")


def _float(table: Table) -> Iterator[str]:
    columns = "l" + "r" * (len(table.columns) - 1) if table.columns else r"lp{0.75\linewidth}"
    caption = " ".join([f"{table.title}.", *table.notes])
    yield from (r"\begin{table}[htbp]", r"  \centering\small\setlength{\tabcolsep}{4pt}")
    yield rf"  \caption{{{text(caption)}}}\smallskip"
    yield from (rf"  \begin{{tabular}}{{@{{}}{columns}@{{}}}}", r"    \toprule")
    if table.columns:
        yield from (_row([text(heading) for heading in table.columns]), r"    \midrule")
    for name, *cells in table.rows:
        # Only a sweep's rows are headed by numbers. A result may well be named 1e5.
        first = _figure(name) if isinstance(table, tables.SweepTable) else text(name)
        yield _row([first, *map(_figure, cells)])
    yield from (r"    \bottomrule", r"  \end{tabular}", r"\end{table}")


def _row(cells: Sequence[str]) -> str:
    return f"    {' & '.join(cells)} \\\\"


def _figure(cell: str) -> str:
    """Set a cell that is one number, such as 3e-5, with a power of ten."""
    if not (found := _POWER_OF_TEN.fullmatch(spelled := text(cell))):
        return spelled
    dollar, mantissa, exponent, credits = found.groups("")
    times = "" if mantissa == "1" else rf"{mantissa}{{\times}}"
    return f"{dollar}${times}10^{{{exponent}}}${credits}"


def text(words: str) -> str:
    """Spell text so that TeX prints it and obeys none of it."""
    # TeX would join two hyphens into a dash, and two apostrophes into a quotation mark.
    pieces = re.split(r"(?<=[-',])(?=[-',])", printable(unicodedata.normalize("NFC", words)))
    return "{}".join("".join(map(_letter, piece)) for piece in pieces)


def _letter(char: str) -> str:
    if char in _SPELLED or char.isascii():
        return _SPELLED.get(char, char)
    parts = unicodedata.normalize("NFD", char)
    if parts[0] in string.ascii_letters and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    # Plain LaTeX has no font for the rest, and would stop at it.
    return f"{{[}}U+{ord(char):04X}{{]}}"
