"""Putting a circuit on a device whose qubits are not all connected."""
