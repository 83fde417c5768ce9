"""Measure the second Rényi entropy of a state, and its purity, from pairs of copies."""

import numpy as np

import vdmec

rho = np.array([[0.65, 0.1 + 0.15j], [0.1 - 0.15j, 0.35]])

estimates = vdmec.run(vdmec.apps.entropy(rho, order=2), precision=0.02, seed=1)
s, purity = estimates["entropy"], estimates["purity"]

true = -np.log(np.trace(rho @ rho).real)
print(f"estimate {s.value:.3f} ± {s.stderr:.3f}, bias at most {s.bias_bound:.3f}, true {true:.3f}")
print(f"the purity is {purity}")
