// One qubit evolves for a time t under exp(-i rho t), where rho is known only as copies.
OPENQASM 3.0;
include "stdgates.inc";

// How to make one copy: the last qubit is discarded, so the state is mixed.
@vdmec.state env=1
gate rho a, e { ry(0.7) a; cx a, e; rx(0.5) a; }

@vdmec.dme rho
gate evolve(time) a { }

input float t;
qubit[1] q;
h q[0];
evolve(t) q[0];

pragma vdmec.observable x = X(q[0])
pragma vdmec.observable y = Y(q[0])
pragma vdmec.observable z = Z(q[0])
