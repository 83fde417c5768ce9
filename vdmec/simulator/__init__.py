"""The exact simulator: the means of programs, and the outcomes of circuit files."""
