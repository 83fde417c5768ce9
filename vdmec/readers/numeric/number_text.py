"""One number as people and programs write it: 0.5, 1e-3, 0.5-0.5i, (0.5+0j), -i/sqrt(2)."""

import cmath
import math
import re

_MAX_LENGTH = 200
_DECIMAL = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?"
_REAL = rf"(?:{_DECIMAL}|(?:sqrt|√)\({_DECIMAL}(?:/{_DECIMAL})?\)|√{_DECIMAL})"
#: The imaginary unit never follows a divisor, since 1/2i can be read in two ways.
_TERM = re.compile(
    rf"(?P<sign>\+-|[+-]?)(?:(?P<before>[ij])\*?(?=[\d.s√]))?(?P<top>{_REAL})?"
    rf"(?:\*?(?P<after>im|[ij]))?(?:/(?P<bottom>{_REAL}))?",
    re.ASCII,
)
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–‐‑", "-") | dict.fromkeys("\xa0\u2009\u202f", " ") | dict.fromkeys("“”„", '"')
    | dict.fromkeys("\u200b\ufeff", "")
)  # fmt: skip


def plain_typography(text: str) -> str:
    """Undo what a word processor does to signs, spaces and quotes."""
    return text.translate(_TYPOGRAPHY)


def parse_number(text: str) -> complex | None:
    """Return the finite number that a text spells, if it spells one."""
    if len(text) > _MAX_LENGTH:
        return None
    text = re.sub(r" *([-+*/]) *| +(?=[ij])", r"\1", text.strip().lower())
    # Python brackets a complex number, but a spreadsheet's (0.5) is negative.
    if text.startswith("(") and text.endswith(("j)", "i)")):
        text = text[1:-1]
    parts: dict[bool, float] = {}
    try:
        while text or not parts:
            term = _TERM.match(text)
            assert term is not None
            units = sum(bool(term[name]) for name in ("before", "after"))
            if units > 1 or not (units or term["top"]):
                return None
            if parts and (bool(units) in parts or not term["sign"]):
                return None
            size = _real(term["top"]) / _real(term["bottom"])
            parts[bool(units)] = -size if "-" in term["sign"] else size
            text = text[term.end() :]
    except ZeroDivisionError:
        return None
    value = complex(parts.get(False, 0), parts.get(True, 0))
    return value if cmath.isfinite(value) else None


def _real(text: str | None) -> float:
    if text is None:
        return 1.0
    if not text.startswith(("sqrt", "√")):
        return float(text.replace("d", "e"))
    top, _, bottom = text.strip("sqrt√()").partition("/")
    return math.sqrt(_real(top) / _real(bottom or None))
