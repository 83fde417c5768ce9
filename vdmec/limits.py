"""Limits that turn a runaway input into a quick message. All lie well above real use."""

#: Qubits that a program or a state may declare.
MAX_QUBITS = 10_000
#: Levels of loops, choices and calls inside one another.
MAX_NESTING = 64
#: Nodes of a program once its gate calls are expanded. A `Repeat` counts its body once.
MAX_NODES = 1_000_000
#: Rounds of a `Repeat`, or of several inside one another.
MAX_REPEAT = 10**18
#: Size of a JSON document: a program, a manifest, a journal or counts.
MAX_DOCUMENT_BYTES = 256 * 2**20
#: Qubits of a state whose matrix is computed, discarded ones included.
MAX_VECTOR_QUBITS = 24
#: Qubits alive at once in a circuit whose shots are simulated.
MAX_SHOT_QUBITS = 26
#: Multiplications in simulating the shots of one circuit: about an hour's worth.
MAX_CIRCUIT_WORK = 2 * 10**12
#: Times that the circuits of a bundle may take other than the likeliest branch of a choice.
MAX_DETOURS = 3_000_000
#: Terms of all the circuits in a manifest, which keeps it small enough to open again.
MAX_MANIFEST_TERMS = 1_000_000
#: Gates in one emitted circuit.
MAX_CIRCUIT_GATES = 100_000_000
#: Gates in all the circuits of a bundle.
MAX_BUNDLE_GATES = 500_000_000
