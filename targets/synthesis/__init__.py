"""From gates on one or two qubits to a gate set's own."""
