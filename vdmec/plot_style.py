"""The look of every plot. The same figures give the same bytes."""

import contextlib
import io
from collections.abc import Iterator
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

_STYLE: dict[str, Any] = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "grid.color": "#e8e8e8",
    "legend.columnspacing": 1.2,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "savefig.dpi": 175,
    "svg.hashsalt": "vdmec",
    "text.parse_math": False,
}
_UNDATED: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Draw and save inside this, whatever the user's own settings are."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def saved(figure: Figure, kind: str, metadata: Any = None) -> bytes:
    """Return a figure as a PNG, SVG or PDF file, by default with no date in it."""
    file = io.BytesIO()
    figure.savefig(file, format=kind, metadata=metadata or _UNDATED[kind])
    return file.getvalue()
