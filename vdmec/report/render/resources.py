"""What `resources` returns."""

from dataclasses import dataclass
from typing import Any

from vdmec.display import Table, Tabular
from vdmec.documents import to_plain
from vdmec.report.figures import Report
from vdmec.report.render.tables import screen


@dataclass(frozen=True, repr=False)
class Resources(Report, Tabular):
    """What a program costs by the method chosen, and how the others compare: a `Report`.

    If it `shows_logical`, its tables include each method's fault-tolerant counts.
    """

    shows_logical: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Return what `vdmec resources --json` prints."""
        plain: dict[str, Any] = to_plain(self)
        del plain["shows_logical"]
        return plain

    def tables(self) -> list[Table]:
        """Return what the terminal and a notebook show."""
        return screen(self, self.shows_logical)

    def __repr__(self) -> str:
        return str(self)
