// One round of amplitude amplification, for a pure state psi that is known only as copies.
OPENQASM 3.0;
include "stdgates.inc";

@vdmec.state pure
gate psi a, b { ry(1.1) a; ry(1.1) b; }

@vdmec.reflect psi
gate reflect a, b { }

qubit[2] q;
@vdmec.prepare psi
reset q;

cz q[0], q[1];       // Flip the sign of the wanted outcome, 11.
reflect q[0], q[1];

pragma vdmec.observable wanted = P1(q[0]) P1(q[1])
