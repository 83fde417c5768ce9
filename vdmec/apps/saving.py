"""Writing an application's program to a file, and saying what it holds."""

import json
import os
import shlex
from dataclasses import dataclass
from typing import Any

from vdmec.apps.phase_estimation import PhaseEstimationCost
from vdmec.display import Table, Tabular
from vdmec.errors import InputError
from vdmec.files import read_bytes
from vdmec.ir.program import NORMALISER, Program, with_default_results
from vdmec.limits import MAX_DOCUMENT_BYTES


@dataclass(frozen=True, slots=True)
class Built(Tabular):
    """A program that an application made, and the file that it went to."""

    application: str
    file: str
    program: Program
    comparison: PhaseEstimationCost | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        program = with_default_results(self.program)
        parts = {NORMALISER, *(ratio.top for ratio in program.ratios)}
        readout = program.readout
        return {
            "application": self.application,
            "file": self.file,
            "registers": {register.name: register.size for register in program.registers},
            "states": {name: state.size for name, state in program.states.items()},
            "results": [r.name for r in program.means + program.ratios if r.name not in parts],
            "error": (readout or program.means[0]).error,
            "floor": readout and readout.floor,
            "inputs": [name for call in program.applications for name in call.inputs],
            **({"phase_estimation": self.comparison.to_dict()} if self.comparison else {}),
        }

    def tables(self) -> list[Table]:
        """Return what to show."""
        fields = self.to_dict()
        unit = "nats" if self.application == "entropy" else "for an observable of norm 1"
        rows = [
            ("registers", ", ".join(f"{r}[{size}]" for r, size in fields["registers"].items())),
            ("states", ", ".join(fields["states"]) or "none"),
            ("results", ", ".join(fields["results"])),
            ("error", f"at most {fields['error']:.3g} {unit}" if fields["error"] else "none"),
        ]
        if fields["floor"]:
            rows.append(("signal", f"at least {fields['floor']:.3g}, which results are divided by"))
        file = shlex.quote(self.file) + "".join(
            f" --input {name}=VALUE" for name in fields["inputs"]
        )
        return [
            Table(f"Built {self.application} in {self.file}", rows=rows),
            *(self.comparison.tables() if self.comparison else ()),
            Table(notes=[f"Next: vdmec resources {file}, or vdmec run {file}"]),
        ]


def check_destination(path: str) -> None:
    """Refuse to write over anything but a saved program or an empty file."""
    if os.path.lexists(path) and not _is_replaceable(path):
        raise InputError(
            "This exists and is not a saved program, so it is not overwritten.",
            "Give -o another name, such as program.json.",
            place=path,
        )


def _is_replaceable(path: str) -> bool:
    if not os.path.isfile(path):  # noqa: PTH113, as Path's can raise
        return False
    try:
        data = read_bytes(path, MAX_DOCUMENT_BYTES)
        return not data or {"format", "registers"} <= json.loads(data).keys()
    except (InputError, ValueError, AttributeError, RecursionError):
        return False
