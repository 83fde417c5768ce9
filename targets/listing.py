"""What `vdmec targets` prints."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from vdmec.display import Table, Tabular
from vdmec.documents import to_plain
from vdmec.files import PathLike
from vdmec.targets.lookup import find_target
from vdmec.targets.table import MACHINES, TARGETS, USUAL
from vdmec.targets.target import Target
from vdmec.targets.timing import Timing

_ORDERS = {
    "serial": "one at a time",
    "parallel": "in parallel, as early or as late as they can be",
    "layers": "in layers",
}


@dataclass(frozen=True, repr=False)
class Targets(Tabular):
    """Some targets, as a sequence. It prints as a list, or as all that is known of one."""

    targets: tuple[Target, ...]

    def __iter__(self) -> Iterator[Target]:
        return iter(self.targets)

    def __len__(self) -> int:
        return len(self.targets)

    def __getitem__(self, index: int) -> Target:
        return self.targets[index]

    def __repr__(self) -> str:
        return f"Targets({', '.join(target.name for target in self)})"

    def to_dict(self) -> dict[str, Any]:
        """Return what `vdmec targets --json` prints."""
        rows = [
            {**to_plain(t), "native_gates": list(t.gates.names), "machine": MACHINES.get(t.name)}
            for t in self
        ]
        return {"targets": rows}

    def tables(self) -> list[Table]:
        """Return the list, or the description of a single target."""
        if len(self) == 1:
            return [_details(self[0])]
        columns = ("target", "qubits", "format", "2q error", "price", "as of")
        rows = [
            (t.name, _count(t.qubits), t.language, _error(t.two_qubit_error), _price(t), t.as_of)
            for t in self
        ]
        usual = [f"'{short}' is {name}." for short, name in USUAL.items()]
        notes = (" ".join(usual), "'vdmec targets NAME' says more of one.")
        return [Table(columns=columns, rows=rows, notes=notes)]


def list_targets(name: str | None = None, *, device: PathLike | None = None) -> Targets:
    """List every target, or describe the one that a name or a capability document gives."""
    return Targets(TARGETS if name is None and device is None else (find_target(name, device),))


def _details(target: Target) -> Table:
    sets = "-"
    if target.set_circuits:
        sets = f"{target.set_circuits:,} circuits, {_count(target.set_shots)} shots in all"
    rows = (
        ("vendor", target.vendor),
        ("machine", MACHINES.get(target.name, "-")),
        ("figures as of", target.as_of),
        ("usable qubits", _count(target.qubits)),
        ("connections", f"{len(target.edges)} live edges" if target.edges else "all pairs"),
        ("native gates", ", ".join(target.gates.names)),
        ("own format", target.language),
        ("reset", "yes" if target.reset else "no: each copy takes fresh qubits"),
        ("gates a circuit", _count(target.max_gates)),
        (
            "shots a task",
            f"{target.min_shots:,} to {target.max_shots:,}" if target.max_shots else "-",
        ),
        ("gates × shots a task", _count(target.max_gate_shots)),
        ("bits a register", _count(target.max_register_bits)),
        ("program sets", sets),
        ("price", _price(target)),
        ("one-qubit error", _error(target.one_qubit_error)),
        ("two-qubit error", _error(target.two_qubit_error)),
        ("readout error", _error(target.readout_error)),
        *(_times(target.timing) if target.timing else ()),
        ("ARN", target.arn or "-"),
    )
    known = [row for row in rows if row[1] != "-"]
    return Table(target.name, rows=known, notes=[target.note] if target.note else [])


def _times(timing: Timing) -> Iterator[tuple[str, str]]:
    def marked(name: str, text: str) -> str:
        return f"{text} (a guess)" if name in timing.guesses else text

    yield "order of gates", _ORDERS[timing.order]
    if timing.one_qubit:
        yield "one-qubit time", marked("one_qubit", _time(timing.one_qubit))
    longer = "time a layer" if timing.order == "layers" else "two-qubit time"
    yield longer, marked("two_qubit", _time(timing.two_qubit))
    for column, (name, typical) in enumerate((("t1", timing.t1), ("t2", timing.t2)), 1):
        if typical:
            own = [each[column] for each in timing.lifetimes]
            spread = f", from {_time(min(own))} to {_time(max(own))} by qubit" if own else ""
            yield name.upper(), marked(name, _time(typical)) + spread
    if timing.memory_error:
        yield "memory error", f"{_error(timing.memory_error)} a qubit and a layer"
    if timing.driven != 1:
        yield "all qubits driven", marked("driven", f"{timing.driven:g} times the one-qubit error")
    if timing.order == "parallel":
        yield "barriers", "allowed" if timing.barriers else "not allowed"


def _time(seconds: float) -> str:
    units = (1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")
    size, unit = next((each for each in units if seconds >= each[0]), units[-1])
    return f"{seconds / size:.4g} {unit}"


def _count(count: int | None) -> str:
    return "-" if count is None else f"{count:,}"


def _error(error: float | None) -> str:
    return "-" if error is None else f"{100 * error:.3g}%"


def _price(target: Target) -> str:
    if target.currency == "USD":
        return f"${target.task_price:.2f}/task + ${target.shot_price:g}/shot"
    if target.currency == "HQC":
        return f"{target.task_price:g} HQC/circuit + gates"
    if target.minute_price is not None:
        return f"${target.minute_price:g}/minute"
    return "by running time" if target.arn else "-"
