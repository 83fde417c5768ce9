"""`vdmec.run`: simulated shots of a program's circuit files, and the estimates that they give."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Unpack, get_args

from vdmec.api.compile import compile
from vdmec.api.sources import check_types, find_bundle, plain_options
from vdmec.backends.braket.arguments import check_flags
from vdmec.bundle.counts import Counts, write_counts
from vdmec.compiled.bundle import Bundle, estimate_bundle
from vdmec.errors import InputError, suggest
from vdmec.estimation.estimates import Estimates
from vdmec.files import PathLike
from vdmec.forecast.noise import DRIFT
from vdmec.pipeline.options import Options, read_seed
from vdmec.report.command_line import files_read
from vdmec.report.render.estimate_files import EstimateFiles
from vdmec.simulator.ideal_values import with_ideal_values
from vdmec.simulator.noise import Noise, check_drift, listed_noise
from vdmec.simulator.sampler import Progress, Sampler
from vdmec.targets.lookup import find_target

Backend = Literal["exact", "aer", "braket-local"]


def run(
    source: Any,
    *,
    noise: bool = False,
    drift: float | None = None,
    backend: Backend = "exact",
    counts_out: PathLike | None = None,
    plot: PathLike | None = None,
    csv: PathLike | None = None,
    ideal: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **options: Unpack[Options],
) -> Estimates:
    """Simulate the shots of a bundle's circuit files, and estimate its results.

    Args:
        source: A bundle or its folder, or anything that `vdmec.load` reads, to compile first.
        noise: Whether to add the target's gate and readout errors.
        drift: With `noise`, how many times the listed errors the simulated device has. None is 1.
        backend: The simulator: vdmec's own, or Aer or Braket's as a check. Braket's has no noise.
        counts_out: A new file for a bundle's counts, in the form that `vdmec.estimate` reads.
        plot: A PNG, SVG or PDF file for the estimates, with their error bars and bounds.
        csv: A file for their figures and, with a sweep, the covariance between its points.
        ideal: Show each ideal value that is cheap to work out, and whether its interval held.
        progress: Called with the circuits done and their total.
        **options: Those of `vdmec.compile`. A bundle takes only `seed`, for its shots.
    """
    check_types(backend=backend, counts_out=counts_out, plot=plot, csv=csv)
    check_flags(ideal=ideal)
    _check_simulation(backend, noise, drift)
    bundle, seed = find_bundle(source, options, ("seed",)), read_seed(options)
    if counts_out is not None:
        _check_counts_out(Path(counts_out), bundle)
    options = plain_options(options)
    others = [*files_read(source, options), *filter(None, [counts_out])]
    files = EstimateFiles(plot, csv, bundle, others)
    drift = 1.0 if drift is None else drift
    if bundle is None:
        if noise:
            check_drift(find_target(options.get("target"), options.get("device")), drift)
        options["seed"] = seed
        bundle = compile(source, **options)
    errors = listed_noise(bundle.target, drift) if noise else None
    counts = _simulate(bundle, backend, errors, seed, progress)
    if counts_out is not None:
        write_counts(counts_out, bundle, counts)
    estimates = estimate_bundle(bundle, counts, noiseless=not noise)
    if drift > DRIFT:
        beyond = (
            f"The noise bounds are for drifts up to {DRIFT:g} times the listed errors, and this "
            f"simulation had {drift:g}. The true values may lie outside them."
        )
        estimates = replace(estimates, messages=(beyond, *estimates.messages))
    return files.write(with_ideal_values(estimates, bundle) if ideal else estimates, bundle)


def _simulate(
    bundle: Bundle, backend: Backend, noise: Noise | None, seed: int, progress: Progress
) -> Counts:
    if backend == "braket-local":
        from vdmec.backends.braket import local

        return local.sample(bundle, progress, seed=seed)
    if backend == "aer":
        from vdmec.backends.aer import AerBackend

        return Sampler(noise, AerBackend).counts(bundle, seed, progress)
    return Sampler(noise).counts(bundle, seed, progress)


def _check_simulation(backend: str, noise: bool, drift: float | None) -> None:
    if backend not in get_args(Backend):
        raise InputError(f"Unknown backend {backend!r}.", suggest(str(backend), get_args(Backend)))
    if noise and backend == "braket-local":
        raise InputError(
            f"The backend '{backend}' simulates no noise.", "Leave out --backend, or --noise."
        )
    if drift is not None and not noise:
        raise InputError(
            "--drift scales the errors that --noise adds, and there is no --noise.",
            "Add --noise, or leave --drift out.",
        )


def _check_counts_out(path: Path, bundle: Bundle | None) -> None:
    """Refuse before the long work, and never let simulated counts replace a device's."""
    if bundle is None:
        raise InputError(
            "Counts can be saved only for a bundle, since they mean nothing without it.",
            "Run 'vdmec compile PROGRAM -o BUNDLE' first, and then run the bundle.",
        )
    if bundle.path and path.resolve().is_relative_to(bundle.path.resolve()):
        cause = "Simulated counts are not saved inside the bundle, where a device's counts go."
    elif os.path.lexists(path):
        cause = "This file exists, and simulated counts never replace one."
    elif not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        cause = f"Cannot write the counts: '{path.parent}' is not a folder that you may write to."
    else:
        return
    raise InputError(cause, "Give --counts-out another path.", place=str(path))
