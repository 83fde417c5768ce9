OPENQASM 3.0;
bit[2] c;
#pragma braket verbatim
box{
rz(0.0) $93;
rz(0.0) $94;
}
c[0] = measure $93;
c[1] = measure $94;
