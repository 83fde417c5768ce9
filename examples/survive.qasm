// tr[rho exp(-i rho t)], read off a probe qubit that controls the evolution.
OPENQASM 3.0;
include "stdgates.inc";

@vdmec.state env=1
gate rho a, e { ry(0.9) a; cx a, e; }
@vdmec.dme rho
gate evolve(t) a { }

qubit probe;
qubit data;
h probe;
@vdmec.prepare rho
reset data;
ctrl @ evolve(0.8) probe, data;

pragma vdmec.observable re = X(probe)
pragma vdmec.observable im = Y(probe)
