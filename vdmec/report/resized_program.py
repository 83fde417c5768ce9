"""The same program for opaque states of another size."""

from dataclasses import replace

from vdmec.apps.variants import origin, rebuild
from vdmec.errors import InputError
from vdmec.ir.binding import StateUse, uses_of_states
from vdmec.ir.nodes import Node, PartialSwap, Swap, map_nodes, operands, relabel
from vdmec.ir.program import Program, Register, rests_on_promises, with_default_results
from vdmec.ir.states import State
from vdmec.ir.validity import check_program


def opaque_sizes(program: Program) -> dict[str, int]:
    """Return the size of each state that is nothing but a size."""
    return {n: s.size for n, s in program.states.items() if s.is_opaque and not s.pending}


def resized(program: Program, size: int) -> Program:
    """Give every opaque state a size. Default results follow it, and any others stay."""
    bare = replace(program, means=(), ratios=())
    if with_default_results(bare).means == program.means:
        program = bare
    return with_default_results(
        rebuild(program, qubits=size) if origin(program) else _stretched(program, size)
    )


def _stretched(program: Program, size: int) -> Program:
    """Add qubits to each register that an opaque state acts on, or drop its last ones."""
    if rests_on_promises(program):
        raise InputError(
            "The size of an application can be changed only by building it again.",
            "Give the program that 'vdmec build' or vdmec.apps makes, as it is.",
        )
    opaque = opaque_sizes(program)
    old = list(dict.fromkeys(n.qubits for n in uses_of_states(program.body) if n.state in opaque))
    if len(set().union(*old)) < sum(map(len, old)):
        raise InputError("The qubits that opaque states act on overlap, so they have no one size.")
    spare = iter(range(len(program.labels), len(program.labels) + size * len(old)))
    new = {each: (*each[:size], *(next(spare) for _ in range(size - len(each)))) for each in old}

    def rewrite(node: Node) -> tuple[Node]:
        if isinstance(node, StateUse) and node.state in opaque:
            return (replace(node, qubits=new[node.qubits]),)
        if isinstance(node, Swap | PartialSwap) and node.left in new and node.right in new:
            return (replace(node, left=new[node.left], right=new[node.right]),)
        return (node,)

    body = map_nodes(program.body, rewrite)
    dropped = {qubit for each in old for qubit in each[size:]}
    used = {q for node in body for q in operands(node)}
    for qubit in sorted(dropped & used.union(*(m.observable.qubits for m in program.means))):
        raise InputError(f"The program needs {program.labels[qubit]}, which that size leaves out.")
    kept = sorted(used.union(range(len(program.labels))) - dropped)
    wire = {qubit: index for index, qubit in enumerate(kept)}.__getitem__

    states = {name: State.opaque(size, pure=program.states[name].pure) for name in opaque}
    stretched = Program(
        (Register("q", len(kept)),),
        relabel(body, wire),
        program.states | states,
        tuple(replace(mean, observable=mean.observable.relabelled(wire)) for mean in program.means),
        program.ratios,
        logarithms=program.logarithms,
    )
    check_program(stretched)
    return stretched
