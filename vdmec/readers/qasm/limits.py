"""The reader's own limits, and the meter that stops a program which runs away."""

from vdmec.errors import InputError

#: Size of a program, with the files that it includes.
MAX_SOURCE_BYTES = 16 * 2**20
#: Brackets and braces inside one another.
MAX_BRACKETS = 128
#: Operators in one expression.
MAX_OPERATORS = 1_000
#: Tokens in one top-level statement or block. A run of plain gate calls counts as two.
MAX_TOKENS = 200_000
#: Bits of an integer or an angle, and characters of a number or a name as written.
MAX_NUMBER_BITS = 1_024
#: Characters of a pragma or a string.
MAX_DIRECTIVE = 1_000_000
#: Bits of a bit register, and elements of an array.
MAX_ELEMENTS = 100_000
#: Qubits of a matrix that is turned into gates: a fractional power, or Braket's `unitary`.
MAX_MATRIX_QUBITS = 6
#: Results that the pragmas of one program name.
MAX_RESULTS = 5_000
#: Steps that loops and calls may take at a stretch. A step is about one operator or one name.
MAX_STEPS = 3_000_000
#: Steps that each top-level statement earns, so that a file is never refused for length alone.
STEPS_PER_STATEMENT = 1_000


class WorkMeter:
    """Counts work in steps, so that whether a program is refused does not depend on the machine."""

    def __init__(self) -> None:
        self.left = MAX_STEPS

    def earn(self) -> None:
        """Allow for one more top-level statement. Steps cannot be saved up past the limit."""
        self.left = min(self.left + STEPS_PER_STATEMENT, MAX_STEPS)

    def spend(self, steps: int) -> None:
        """Count work, and refuse the program once there has been too much."""
        self.left -= steps
        if self.left < 0:
            raise InputError(
                f"Expanding loops and calls is past the limit of {MAX_STEPS:,} steps.",
                "A loop is free at any length if it neither uses its index nor changes a variable.",
            )
