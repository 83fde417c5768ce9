"""A qubit's X, Y and Z against time on a simulated noisy device, raw and mitigated.

Each of the two curves is one bundle. The picture is saved as curve.png.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import vdmec

PROGRAM = Path(__file__).with_name("curve.qasm")
SWEEP = {"t": np.linspace(0, 1, 20)}

# The simulated device has IonQ's listed errors.
raw = vdmec.run(PROGRAM, sweep=SWEEP, target="ionq", noise=True, seed=1)
mitigated = vdmec.run(PROGRAM, sweep=SWEEP, target="ionq", accuracy=0.02, noise=True, seed=1)
exact = vdmec.verify(PROGRAM, sweep=SWEEP)

figure = Figure(figsize=(9, 3.2), layout="constrained")
for axes, name in zip(figure.subplots(1, 3), "xyz", strict=True):
    ideal = np.array([exact[f"{name}@{point}"].ideal for point in range(20)])
    axes.plot(SWEEP["t"], ideal, color="black", linewidth=1, label="ideal")
    for label, found, color, marker in (
        ("raw", raw, "#d55e00", "s"),
        ("mitigated", mitigated, "#0072b2", "o"),
    ):
        curve = found.curve(name)
        look = {"color": color, "fmt": marker, "markersize": 3, "elinewidth": 1, "label": label}
        axes.errorbar(curve.at, curve.value, curve.stderr, **look)
    axes.set(xlabel="time", title=f"⟨{name.upper()}⟩")
    axes.spines[["top", "right"]].set_visible(False)
figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False)
figure.suptitle("20 times from one bundle, on a simulated noisy device", x=0.01, ha="left")
if __name__ == "__main__":
    figure.savefig("curve.png", dpi=150)

y, true = mitigated["y@19"], exact["y@19"].ideal
print(f"last y {y.value:.3f} ± {y.stderr:.3f}, bias at most {y.bias_bound:.3f}, true {true:.3f}")
