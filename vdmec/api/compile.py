"""`compile`: from a program to a bundle."""

from dataclasses import replace
from typing import Any, TextIO, Unpack

from vdmec.api.long_sweeps import try_sweep
from vdmec.api.sources import check_types, plain_options
from vdmec.bundle.storage import check_destination
from vdmec.compiled.bundle import Bundle
from vdmec.files import PathLike
from vdmec.ir.validity import check_bound
from vdmec.pipeline.options import Options, read_request
from vdmec.pipeline.show_passes import print_passes
from vdmec.pipeline.stages import TEXT
from vdmec.search.choose_plan import best_plan
from vdmec.search.filter_advice import cautions, filtering_of


def compile(
    program: Any,
    *,
    output: PathLike | None = None,
    force: bool = False,
    show_passes: bool | TextIO = False,
    **options: Unpack[Options],
) -> Bundle:
    """Compile a program to a bundle of circuits, with their shots and weights.

    Args:
        program: Anything that `vdmec.load` reads.
        output: A folder to save the bundle in.
        force: Whether to replace a bundle that is already there.
        show_passes: Whether to print the IR after each pass, or a stream to print it to.
        **options: The command's options, by their names.
    """
    check_types(output=output)
    options = plain_options(options)
    if output is not None:
        check_destination(output, force)
    try_sweep(program, options, "compile" if output is None else "save")
    request = read_request(program, options)
    for each in request.programs:
        check_bound(each)
    compilation = best_plan(request)
    print_passes(compilation, show_passes)
    bundle = compilation.after(TEXT)
    noted = tuple(cautions(compilation, filtering_of(compilation)))
    bundle.manifest = replace(bundle.manifest, cautions=noted)
    if output is not None:
        bundle.save(output, force=force)
    return bundle
