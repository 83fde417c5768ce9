"""The paper's circuit, built in Qiskit with none of vdmec's code: the peer in the benchmarks."""

import cmath
import math

from qiskit import QuantumCircuit
from scipy.special import lambertw

BASIS = ["cx", "u"]
#: Where the circuits keep the sign qubit and the two ancillas. The target and the copy follow.
SIGN, A0, A1 = range(3)


def factors(time: float, steps: int, epsilon: float, pure: bool) -> list[tuple[float, float, int]]:
    """Return the weight, the partial swap's angle (NaN for none) and the swaps of each factor."""
    x = time / steps
    if pure:
        swap_weight = abs(cmath.exp(-1j * x) - 1 + 1j * x)
        return [(math.hypot(1, x), math.atan(x), 0), (swap_weight, math.nan, 1)]
    u = math.log(3 * steps / epsilon)
    order = math.ceil(u / (2 * lambertw(u / math.e).real) - 0.5)
    slopes = [x / (2 * k + 1) for k in range(order + 1)]
    return [
        (x ** (2 * k) / math.factorial(2 * k) * math.hypot(1, slope), math.atan(slope), 2 * k)
        for k, slope in enumerate(slopes)
    ]


def add_swap(circuit: QuantumCircuit, control: int, size: int) -> None:
    """Append a controlled swap of the target and the copy."""
    for k in range(3, 3 + size):
        circuit.cswap(control, k, k + size)


def add_partial_swap(circuit: QuantumCircuit, angle: float, size: int) -> None:
    """Append exp(−iθS) for 0 < θ < π/2, controlled by the sign qubit, on two ancillas."""
    r = 2 * math.atan(math.sqrt(math.tan(angle)))
    r_prime = 2 * math.acos((math.cos(angle) + math.sin(angle)) / 2)
    circuit.ry(r_prime, A0)
    circuit.ry(r, A1)
    add_swap(circuit, A1, size)
    circuit.sdg(A1)
    circuit.ry(-r, A1)
    circuit.x([A0, A1])
    circuit.ccz(SIGN, A0, A1)
    circuit.x([A0, A1])
    circuit.ry(r, A1)
    circuit.s(A1)
    add_swap(circuit, A1, size)
    circuit.ry(-r, A1)
    circuit.ry(-r_prime, A0)
    circuit.x([A0, A1])
    circuit.cz(A0, A1)
    circuit.x([A0, A1])
    circuit.cry(r_prime, SIGN, A0)
    circuit.cry(r, SIGN, A1)
    add_swap(circuit, A1, size)
    circuit.csdg(SIGN, A1)
    circuit.cry(-r, SIGN, A1)
    circuit.z(A0)


def pieces(time: float, steps: int) -> tuple[list[QuantumCircuit], list[float]]:
    """Return a circuit's start, each factor and its end, and the factors' weights.

    They are for a mixed one-qubit state at the error 1e-3. A circuit draws 2·`steps` factors.
    """
    table = factors(time, steps, 1e-3, pure=False)
    target, copy, env = 3, 4, 5
    start, *middle, end = circuits = [QuantumCircuit(6, 2) for _ in range(len(table) + 2)]

    def fresh_copy(circuit: QuantumCircuit) -> None:
        circuit.reset([copy, env])
        circuit.ry(0.7, copy)
        circuit.cx(copy, env)
        circuit.rx(0.5, copy)

    start.h([SIGN, target])
    for index, (circuit, (_, angle, swaps)) in enumerate(zip(middle, table, strict=True)):
        fresh_copy(circuit)
        add_partial_swap(circuit, angle, 1)
        for _ in range(swaps):
            fresh_copy(circuit)
            add_swap(circuit, SIGN, 1)
        if index % 2:
            circuit.z(SIGN)
        circuit.x(SIGN)
    end.h(SIGN)
    end.measure([target, SIGN], [0, 1])
    return circuits, [weight for weight, _, _ in table]
