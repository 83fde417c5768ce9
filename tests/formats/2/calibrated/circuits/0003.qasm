OPENQASM 3.0;
bit[2] c;
#pragma braket verbatim
box{
rx(3.141592653589793) $93;
rx(3.141592653589793) $94;
}
c[0] = measure $93;
c[1] = measure $94;
