"""What `vdmec build` prints about a program, and which files it may write over."""

from __future__ import annotations

import json
import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from vdmec.display import Table, Tabular
from vdmec.errors import InputError
from vdmec.files import read_bytes
from vdmec.ir.binding import bind_states, open_states
from vdmec.ir.program import Program, formulas_of, results_of, with_default_results
from vdmec.ir.states import State
from vdmec.limits import MAX_DOCUMENT_BYTES

if TYPE_CHECKING:
    from vdmec.apps.phase_estimation import PhaseEstimationCost
    from vdmec.report.route_costs import RouteChoice


@dataclass(frozen=True, slots=True)
class Built(Tabular):
    """A program that an application made, and the file that it went to.

    `comparisons` are the costs of other ways to do the job, by their keys in the JSON.
    """

    application: str
    file: str
    program: Program
    comparisons: Mapping[str, RouteChoice | PhaseEstimationCost]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        program = with_default_results(self.program)
        formulas = formulas_of(program)
        # A ratio is listed without its two parts, but the trace in a logarithm is a result too.
        parts = {part for each in formulas if not each.covers_parts for part in each.parts}
        readout, sweep = program.readout, program.sweep
        bounded = (*(each for each in formulas if each.covers_parts), readout, *program.means)
        return {
            "application": self.application,
            "file": self.file,
            "registers": {register.name: register.size for register in program.registers},
            "states": {name: state.size for name, state in program.states.items()},
            "results": [r.name for r in results_of(program) if r.name not in parts],
            "error": next(each.error for each in bounded if each),
            "floor": readout and readout.floor,
            "inputs": list(program.inputs),
            "sweep": sweep and {"name": sweep.name, "values": list(sweep.values)},
            **{key: each.to_dict() for key, each in self.comparisons.items()},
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
        rows += (
            ("precision", f"applies to '{each.guard}', or with --kappa to '{each.name}' too")
            for each in formulas_of(self.program)
            if each.floor is None
        )
        if fields["floor"]:
            rows.append(("signal", f"at least {fields['floor']:.3g}, which results are divided by"))
        if sweep := self.program.sweep:
            rows.append(("sweep", f"{sweep.name}, over {len(sweep.values):,} values"))
        unset = [name for name in fields["inputs"] if not (sweep and name == sweep.name)]
        file = shlex.join([self.file, *(w for name in unset for w in ("--input", f"{name}=VALUE"))])
        return [
            Table(f"Built {self.application} in {self.file}", rows=rows),
            *(table for each in self.comparisons.values() for table in each.tables()),
            Table(notes=[f"Next: vdmec resources {file}, or vdmec run {file}"]),
        ]


def as_opaque(program: Program) -> Program:
    """Return a program whose copies can be counted, with opaque states for those that are open."""
    blank = {n: State.opaque(s.size, pure=s.pure) for n, s in open_states(program.states).items()}
    return replace(program, states=bind_states(program.states, blank), sweep=None)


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
