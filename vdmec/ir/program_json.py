"""Reading a program back from its JSON form."""

from vdmec.documents import from_versioned, parse_json
from vdmec.files import blaming
from vdmec.ir.program import NEWEST_FORMAT, Program
from vdmec.ir.validity import check_program


def program_from_json(text: str, place: str = "<json>") -> Program:
    """Read what `Program.to_json` wrote, or name the field that is damaged."""
    program = from_versioned(Program, parse_json(text, place), place, newest=NEWEST_FORMAT)
    with blaming(place):
        check_program(program)
    return program
