"""A damaged program gives a valid program or a `VdmecError` with its place, and nothing else."""

import random
import re

import pytest

from tests.readers.qasm.support import read
from vdmec.errors import VdmecError
from vdmec.readers.qasm import limits

PROGRAMS = [
    """OPENQASM 3.0;
include "stdgates.inc";
@vdmec.state env=1
gate rho a, e { ry(0.9) a; cx a, e; }
@vdmec.state pure
gate psi a { h a; }
@vdmec.dme rho
gate evolve(t) a { }
@vdmec.reflect psi
gate mirror a { }
qubit[3] q;
@vdmec.prepare rho
reset q[{1}];
for int i in [0:2] { ctrl @ pow(0.5) @ evolve(0.8) q[0], q[1]; inv @ mirror q[i]; }
pragma vdmec.observable top = 0.5 X(q[0]) P0(q[2])
pragma vdmec.ratio r = top / top
""",
    """qubit[4] q; bit[4] c = "0101"; uint[4] u = 5; angle[8] a = pi / 4; complex z = 1 + 2im;
array[float[32], 2, 2] m = {{1, 2}, {3, 4}}; duration d = 10ns; bool b = true; const int n = 2;
def f(qubit[n] r, mutable array[float[32], #dim=1] v) -> bit { rx(v[0]) r; return c[0] ^ b; }
let w = q[0:1] ++ q[{3}]; c[0:1] = u[2:3]; u <<= popcount(~c); a += a * u; m[0] = m[1];
while (u > 0 && !false) { u -= 1; if (u % 2 == 0) continue; else b = f(w[0:1], m[1]); }
switch (sizeof(m, 1)) { case 1, 2 { rz(real(z) + sin(a) + d / 2ns) w; } default { end; } }
for bit k in rotl(c, 1) { pow(k - 0.5) @ negctrl(1) @ gphase(int[4](c) ** n) $2; }
c = measure q;
""",
    """OPENQASM 2.0;
include "qelib1.inc";
opaque delay(t) a;
gate g(angle) a, b { u3(angle^2, ln(2), -pi/2) a; CX a, b; }
qreg q[2]; creg c[2];
if (c == 0) g(1/2) q[0], q[1]; barrier q; measure q -> c;
""",
    """OPENQASM 3.0;
bit[2] b;
#pragma braket verbatim
box { gpi2(0.1) $0; ms(0.1, 0.2, 0.3) $0, $1; }
#pragma braket unitary([[0, -1.0im], [1.0im, 0]]) $1
ctrl @ U(1, 2, 3) $0, $1;
b[0] = measure $0;
#pragma braket result expectation z($1)
""",
]
WORD = re.compile(r"[\w.$]+|\s+|.")
ODD_VALUES = "0 -1 0.5 1e308 1e999 2im 2**1023 true 3dt q c m a u z d $0 c[0:1] m[0] f() {} \0"


def mutate(text, rng):
    words = WORD.findall(text)
    for _ in range(rng.choice([1, 1, 2, 3])):
        if rng.random() < 0.6:
            # Another operand keeps the syntax, so the damage reaches past the parser.
            at = rng.choice([k for k, word in enumerate(words) if re.fullmatch(r"\w|[\d.]+", word)])
            words[at] = rng.choice(ODD_VALUES.split())
        else:
            at = rng.randrange(len(words))
            words[at : at + rng.randrange(3)] = rng.choices(words, k=rng.randrange(2))
    return "".join(words)


@pytest.mark.quick_cases("0")
@pytest.mark.filterwarnings("ignore::vdmec.errors.VdmecWarning")
@pytest.mark.parametrize("index", range(len(PROGRAMS)))
def test_a_mutated_program_is_read_or_refused(index, monkeypatch):
    monkeypatch.setattr(limits, "MAX_STEPS", 20_000)
    rng, places = random.Random(index), []
    assert read(PROGRAMS[index], header="").body
    for _ in range(200):
        try:
            read(mutate(PROGRAMS[index], rng), header="")
        except VdmecError as error:
            places.append(error.place)
    assert 0 < len(places) < 200
    assert all(re.fullmatch(r"f\.qasm:[1-9]\d*", place) for place in places)
