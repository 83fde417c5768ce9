"""Arrays as gates: circuits for a given vector, density matrix or unitary."""
