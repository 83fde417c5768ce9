"""The route to point to, when an application's program is too large or too noisy for a device."""

from collections.abc import Callable
from contextlib import suppress

from vdmec.apps.fitting.swap_series import TooFewCopiesError
from vdmec.apps.route_options import DIRECT
from vdmec.apps.variants import origin, rebuild, route_of, route_option, routes
from vdmec.errors import InputError
from vdmec.ir.applications import Application
from vdmec.ir.nodes import Repeat, walk
from vdmec.ir.program import Program

#: Fits up to this length take a moment, and a device that does not hold them holds far fewer.
_LONGEST = 128


def route_that_fits(program: Program, fits: Callable[[Program], bool]) -> str | None:
    """Say how to build an application by the direct route, short enough that it `fits`."""
    if not (call := origin(program)) or DIRECT not in (*routes(program), route_of(program)):
        return None
    route = DIRECT if routes(program) else None
    with suppress(InputError):
        if copies := most_copies(lambda k: rebuild(program, route=route, max_copies=k), fits):
            limit = ", max_copies=" if call.name == "fourier" else " --max-copies "
            return f"It fits if built with {_direct(call)}{limit}{copies}."
    return None


def route_that_reaches(program: Program, reaches: Callable[[Program], bool]) -> str | None:
    """Point to an application's direct route, if that `reaches` an accuracy."""
    if (call := origin(program)) and DIRECT in routes(program) and route_of(program) != DIRECT:
        with suppress(InputError):
            if reaches(rebuild(program, route=DIRECT)):
                return f"It is within reach if built with {_direct(call)}."
    return None


def _direct(call: Application) -> str:
    """Spell the option for the direct route. `fourier` has no command, so it gets Python's."""
    option = route_option(call)
    return f"{option}='{DIRECT}'" if call.name == "fourier" else f"--{option} {DIRECT}"


def most_copies(build: Callable[[int], Program], fits: Callable[[Program], bool]) -> int | None:
    """Bisect for the largest limit that fits, since a longer circuit takes fewer shots."""
    found, low, high = None, 1, _LONGEST
    while low <= high:
        limit = high if high == _LONGEST else (low + high) // 2
        try:
            built = build(limit)
        except TooFewCopiesError as error:
            low = error.least
            continue
        used = 1 + max((n.count for n in walk(built.body) if isinstance(n, Repeat)), default=0)
        if fits(built):
            found, low = used, limit + 1
        else:
            high = min(used, limit) - 1
    return found
