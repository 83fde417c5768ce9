"""What `--mitigate` may ask for."""

from dataclasses import dataclass

from vdmec.forecast.design import Design
from vdmec.forecast.noise import BY_LIST, CALIBRATED, UNCORRECTED, Correction


@dataclass(frozen=True)
class Level:
    """How much is mitigated.

    Attributes:
        name: What `--mitigate` calls it.
        corrections: The treatments of readout to choose from.
        folds: Whether gates may be folded.
        keeps_states: Whether the states' gates stay unfolded. If None, they do where a filter
            cleans them.
    """

    name: str
    corrections: tuple[Correction, ...]
    folds: bool = False
    keeps_states: bool | None = False


NONE = Level("none", (UNCORRECTED,))
READOUT = Level("readout", (BY_LIST, CALIBRATED))
GADGETS = Level("gadgets", READOUT.corrections, folds=True, keeps_states=True)
ALL = Level("all", READOUT.corrections, folds=True)
#: Whatever pays.
AUTO = Level("auto", (UNCORRECTED, BY_LIST, CALIBRATED), folds=True, keeps_states=None)

LEVELS: dict[str, Level] = {level.name: level for level in (NONE, READOUT, GADGETS, ALL, AUTO)}


def level_reached(design: Design, keeps_states: bool) -> Level:
    """Return the level that names what a design does."""
    if keeps_states or design.weights[:, 1:].any():
        return GADGETS if keeps_states else ALL
    return READOUT if design.correction.corrects else NONE
