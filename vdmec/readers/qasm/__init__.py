"""The reader of OpenQASM 2 and 3. The parser loads only when a program is read."""

from collections.abc import Mapping
from pathlib import Path

from vdmec.files import blaming
from vdmec.ir.program import Program
from vdmec.readers.input_values import InputValues
from vdmec.readers.measurements import Loaded


def read_qasm(
    text: str,
    *,
    place: str = "<qasm>",
    folder: Path | None = None,
    inputs: Mapping[str, str | float] | None = None,
) -> Program:
    """Read a program, running everything in it that is known at compile time.

    Args:
        text: The program, in OpenQASM 2, OpenQASM 3 or Braket's flavour of it.
        place: What messages call the file.
        folder: Where included files are looked for; by default, the working directory.
        inputs: A value, or the text of one, for each `input` that the program declares.
    """
    values = InputValues.of(inputs)
    loaded = load_qasm(text, values, place, folder)
    with blaming(place):
        values.check_all_used()
    return loaded.as_it_stands()


def load_qasm(
    text: str,
    inputs: InputValues,
    place: str = "<qasm>",
    folder: Path | None = None,
    includes: tuple[str, ...] | None = None,
) -> Loaded:
    """Read a program as `read_qasm` does, and keep its final measurements.

    With `includes`, those texts stand for the included files, in the order of reading.
    """
    from vdmec.readers.qasm.reading import read_program

    return read_program(text, place, folder or Path(), inputs, includes)
