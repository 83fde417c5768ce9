"""Settings: group the results' terms into few measurement settings."""

from __future__ import annotations

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from vdmec.ir.nodes import Gate, Qubits
from vdmec.ir.observables import Factors, Mean, Term
from vdmec.ir.program import Program, qubits_of

#: P1 is 1 − P0, which doubles a term. A term with more of them has its qubits flipped instead.
_MOST_EXPANDED = 3
#: The graph grows as the square of the terms, so more than these are coloured without it.
_MOST_IN_A_GRAPH = 200
#: The gates that turn each basis into Z. The basis `1` reads 0 where the qubit is 1.
_TURNS = {"X": ("h",), "Y": ("sdg", "h"), "Z": (), "1": ("x",)}

Bases = dict[int, str]


@dataclass(frozen=True, slots=True)
class Parity:
    """`weight` × (−1)^(sum of `bits`), counting only the shots where the bits in `zero` are 0."""

    weight: float
    bits: tuple[int, ...]
    zero: tuple[int, ...]


@dataclass(frozen=True)
class Setting:
    """Qubits that are measured together.

    Attributes:
        qubits: The qubit that each bit reads.
        basis: The basis of each, a letter a qubit.
        terms: What each observable gets from the bits.
        norms: The most that one shot can add to each observable.
    """

    qubits: Qubits
    basis: str
    terms: dict[str, tuple[Parity, ...]]
    norms: dict[str, float]

    @property
    def most_bits(self) -> int:
        """The most bits that one term reads."""
        return max((len(p.bits + p.zero) for each in self.terms.values() for p in each), default=0)

    @property
    def gates(self) -> tuple[Gate, ...]:
        """The gates that come before the measurements."""
        pairs = zip(self.qubits, self.basis, strict=True)
        return tuple(Gate(name, (qubit,)) for qubit, letter in pairs for name in _TURNS[letter])


def measure(program: Program) -> tuple[Setting, ...]:
    """Return settings that cover every term but the constants. There is always at least one."""
    signs = qubits_of(program, lambda register: register.role == "sign")
    return _settings(program.means, tuple((qubit, "X") for qubit in signs))


@functools.lru_cache(maxsize=4)
def _settings(means: tuple[Mean, ...], sign: Factors) -> tuple[Setting, ...]:
    users: defaultdict[Factors, list[tuple[str, float]]] = defaultdict(list)
    for mean in means:
        for term in mean.observable.terms:
            if term.factors:
                users[term.factors + sign].append((mean.name, term.coefficient))
    if not users:
        return (Setting((0,), "Z", {}, {}),)
    products = list(users)
    groups = _compatible_groups([_bases(product) for product in products])
    return tuple(_setting({products[k]: users[products[k]] for k in group}) for group in groups)


def _bases(factors: Factors) -> Bases:
    ones = sum(operator == "P1" for _, operator in factors)
    letters = {"X": "X", "Y": "Y", "P1": "1" if ones > _MOST_EXPANDED else "Z"}
    return {qubit: letters.get(operator, "Z") for qubit, operator in factors}


def _compatible_groups(bases: Sequence[Bases]) -> list[list[int]]:
    """Colour the graph that joins two terms if they need one qubit in different bases."""
    if len(bases) > _MOST_IN_A_GRAPH:
        return _first_fit(bases)
    needing: defaultdict[int, defaultdict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, each in enumerate(bases):
        for qubit, letter in each.items():
            needing[qubit][letter].append(index)
    conflicts = {
        (min(pair), max(pair))
        for letters in needing.values()
        for first, second in itertools.combinations(letters.values(), 2)
        for pair in itertools.product(first, second)
    }
    # The usual cases need no graph library, which is slow to load.
    if not conflicts:
        return [list(range(len(bases)))]
    if len(conflicts) == math.comb(len(bases), 2):
        return [[index] for index in range(len(bases))]
    import networkx

    graph: networkx.Graph[int] = networkx.empty_graph(len(bases))
    graph.add_edges_from(sorted(conflicts))
    colours = networkx.greedy_color(graph, "DSATUR")
    groups: defaultdict[int, list[int]] = defaultdict(list)
    for index, colour in sorted(colours.items()):
        groups[colour].append(index)
    return list(groups.values())


def _first_fit(bases: Sequence[Bases]) -> list[list[int]]:
    """Put each term, from the widest, in the first group that it has no conflict with."""
    groups: list[list[int]] = []
    # For each qubit and basis, the groups that measure it so, as the bits of an integer.
    measuring: defaultdict[int, defaultdict[str, int]] = defaultdict(lambda: defaultdict(int))
    for index in sorted(range(len(bases)), key=lambda index: -len(bases[index])):
        barred = 0
        for qubit, letter in bases[index].items():
            barred |= sum(bits for other, bits in measuring[qubit].items() if other != letter)
        first = (~barred & (barred + 1)).bit_length() - 1
        if first == len(groups):
            groups.append([])
        groups[first].append(index)
        for qubit, letter in bases[index].items():
            measuring[qubit][letter] |= 1 << first
    return groups


def _setting(users: dict[Factors, list[tuple[str, float]]]) -> Setting:
    bases = dict(sorted(pair for product in users for pair in _bases(product).items()))
    bit = {qubit: index for index, qubit in enumerate(bases)}
    terms: defaultdict[str, tuple[Parity, ...]] = defaultdict(tuple)
    norms: defaultdict[str, float] = defaultdict(float)
    for product, uses in users.items():
        for name, coefficient in uses:
            terms[name] += tuple(_parities(Term(coefficient, product), bases, bit))
            norms[name] += abs(coefficient)
    return Setting(tuple(bases), "".join(bases.values()), dict(terms), dict(norms))


def _parities(term: Term, bases: Bases, bit: dict[int, int]) -> Iterator[Parity]:
    bits = tuple(bit[q] for q, operator in term.factors if operator in ("X", "Y", "Z"))
    zero = [bit[q] for q, operator in term.factors if operator == "P0" or bases[q] == "1"]
    ones = [bit[q] for q, operator in term.factors if operator == "P1" and bases[q] == "Z"]
    for count in range(len(ones) + 1):
        for chosen in itertools.combinations(ones, count):
            yield Parity((-1) ** count * term.coefficient, bits, tuple(sorted([*zero, *chosen])))
