"""The values that options take, and their defaults. The command line shows these in its help."""

import math

GADGETS = ("auto", "parity", "two-ancilla")
FORMATS = ("qasm3", "braket", "tket")

EPSILON = 1e-3
OVERHEAD = math.sqrt(math.e)
PRECISION = 0.01
CIRCUITS = 2_000
#: An application's own error.
ERROR = 0.01
