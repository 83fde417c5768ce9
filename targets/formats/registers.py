"""The registers that hold a circuit's bits: `c` and, if that would be too wide, `c1` and so on.

Everywhere else in vdmec the bits are one row, in that order.
"""

import re
from collections.abc import Iterable

#: Matches the name of any of them.
REGISTER = r"c(?:[1-9][0-9]{0,3})?"


def registers(bits: int, widest: int | None) -> dict[str, int]:
    """Return the size of each register, for a device that takes none above `widest` bits."""
    step = widest or bits or 1
    return {f"c{start // step or ''}": min(step, bits - start) for start in range(0, bits, step)}


def places(sizes: dict[str, int]) -> list[tuple[str, int]]:
    """Return each bit's register, and its index there."""
    return [(name, index) for name, size in sizes.items() for index in range(size)]


def in_order(names: Iterable[str]) -> list[str]:
    """Pick a circuit's own registers from some names, in the order of their bits."""
    own = {name for name in names if re.fullmatch(REGISTER, name)}
    return sorted(own, key=lambda name: int(name[1:] or 0))
