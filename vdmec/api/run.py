"""`vdmec.run`: simulated shots of a program's circuit files, and the estimates that they give."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, Unpack, get_args

from vdmec.api.compiling import compile
from vdmec.api.options import Options, read_seed
from vdmec.api.sources import find_bundle
from vdmec.bundle.bundle import Bundle, estimate_bundle
from vdmec.bundle.counts import write_counts
from vdmec.bundle.estimates import Estimates
from vdmec.errors import InputError, suggest
from vdmec.files import PathLike
from vdmec.simulator.noise import check_noisy

Backend = Literal["aer", "braket-local"]


def run(
    source: Any,
    *,
    noise: bool = False,
    backend: Backend = "aer",
    counts_out: PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Unpack[Options],
) -> Estimates:
    """Simulate the shots of a bundle's circuit files, and estimate its results.

    Args:
        source: A bundle or its folder, or anything that `vdmec.load` reads, to compile first.
        noise: Whether to add the target's gate and readout errors.
        backend: The simulator. Only Aer has noise.
        counts_out: A new file for a bundle's counts, in the form that `vdmec.estimate` reads.
        progress: Called with the circuits done and their total.
        **options: Those of `vdmec.compile`. A bundle takes only `seed`, for its shots.
    """
    _check_backend(backend, noise)
    bundle, seed = find_bundle(source, options, ("seed",)), read_seed(options)
    if counts_out is not None:
        _check_counts_out(Path(counts_out), bundle)
    if bundle is None:
        options["seed"] = seed
        bundle = compile(source, **options)
    if noise:
        check_noisy(bundle.target)
    if backend == "aer":
        from vdmec.backends import aer

        counts = aer.sample(bundle, progress, seed=seed, noise=noise)
    else:
        from vdmec.backends.braket import local

        counts = local.sample(bundle, progress, seed=seed)
    if counts_out is not None:
        write_counts(counts_out, bundle, counts)
    return estimate_bundle(bundle, counts)


def _check_backend(backend: str, noise: bool) -> None:
    if backend not in get_args(Backend):
        raise InputError(f"Unknown backend {backend!r}.", suggest(str(backend), get_args(Backend)))
    if noise and backend != "aer":
        raise InputError(
            f"The backend '{backend}' simulates no noise.", "Leave out --backend, or --noise."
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
