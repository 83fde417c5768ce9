"""The noise figures of a stored bundle. An early one has none, and gets them from its gates."""

from dataclasses import replace

import numpy as np

from vdmec.bundle.manifest import Manifest
from vdmec.bundle.terms import norm
from vdmec.forecast.gate_noise import has_error_rates, misread, typical_noise
from vdmec.forecast.noise import circuit_errors, unfolded
from vdmec.targets.target import Target


def with_noise_bounds(manifest: Manifest, target: Target) -> Manifest:
    """Give an early manifest its noise figures, from its counts of gates and the typical errors."""
    if manifest.accuracy is not None or not has_error_rates(target):
        return manifest
    observables, signals = {}, []
    for name, observable in manifest.observables.items():
        rows = [
            (
                norm(terms),
                typical_noise(target, entry.one_qubit_gates, entry.two_qubit_gates),
                misread(target, entry.measured, max(len(t.bits + t.zero) for t in terms)),
            )
            for entry in manifest.circuits
            if (terms := entry.terms.get(name))
        ]
        reach, noise, wrong = np.array(rows).reshape(-1, 3).T
        errors = circuit_errors(noise[:, None], wrong, unfolded(len(rows))[:, :1])
        observables[name] = replace(observable, noise_bound=float(reach @ errors.bound))
        signals += [1 + float(reach @ errors.at_listed / reach.sum())] if reach.any() else []
    return replace(manifest, observables=observables, signal=min(signals, default=1.0))


def largest_noise_bound(manifest: Manifest) -> float | None:
    """Return the largest noise bound among a bundle's results, if the error rates are known."""
    entries = (manifest.observables | manifest.ratios | manifest.logarithms).values()
    return max((each.noise_bound for each in entries if each.noise_bound is not None), default=None)
