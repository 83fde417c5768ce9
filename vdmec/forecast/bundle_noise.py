"""What a bundle says of its device's noise, and the same for an early bundle that says nothing."""

import math
from collections import defaultdict
from dataclasses import replace

from vdmec.bundle.manifest import Manifest
from vdmec.bundle.terms import norm
from vdmec.forecast.gate_noise import DRIFT, LEAN, has_error_rates, misread, typical_noise
from vdmec.targets.target import Target


def with_noise_bounds(manifest: Manifest, target: Target) -> Manifest:
    """Give an early manifest its noise figures, from its counts of gates and the typical errors."""
    if manifest.accuracy is not None or not has_error_rates(target):
        return manifest
    bounds: defaultdict[str, float] = defaultdict(float)
    sizes: defaultdict[str, float] = defaultdict(float)
    lost: defaultdict[str, float] = defaultdict(float)
    for entry in manifest.circuits:
        gates = typical_noise(target, entry.one_qubit_gates, entry.two_qubit_gates)
        for name, terms in entry.terms.items():
            bits = max((len(term.bits) + len(term.zero) for term in terms), default=0)
            readout, size = 2 * misread(target, entry.measured, bits), norm(terms)
            bounds[name] -= size * math.expm1(-DRIFT * (gates + (1 + LEAN) * readout))
            lost[name] -= size * math.expm1(-gates - readout)
            sizes[name] += size
    return replace(
        manifest,
        observables={
            name: replace(entry, noise_bound=bounds[name])
            for name, entry in manifest.observables.items()
        },
        signal=min((1 - lost[name] / size for name, size in sizes.items() if size), default=1.0),
    )


def largest_noise_bound(manifest: Manifest) -> float | None:
    """Return the largest noise bound among a bundle's results, if the error rates are known."""
    bounds = [entry.noise_bound for entry in manifest.observables.values()]
    bounds += [entry.noise_bound for entry in manifest.ratios.values()]
    bounds += [entry.noise_bound for entry in manifest.logarithms.values()]
    return max((bound for bound in bounds if bound is not None), default=None)
