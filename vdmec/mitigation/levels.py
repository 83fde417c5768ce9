"""What `--mitigate` may ask for, and the ways to correct a readout."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Correction:
    """A way to treat readout errors.

    Attributes:
        name: What reports call it.
        by_list: Whether each bit is scaled by its listed error. Half the shots then flip the qubit
            first, so that a lean to 0 cancels.
        calibrates: Whether two more circuits, all 0 and all 1, measure each qubit's errors.
    """

    name: str
    by_list: bool = False
    calibrates: bool = False

    @property
    def corrects(self) -> bool:
        """Whether it does anything."""
        return self.by_list or self.calibrates


UNCORRECTED = Correction("none")
BY_LIST = Correction("listed", by_list=True)
CALIBRATED = Correction("measured", calibrates=True)


@dataclass(frozen=True)
class Level:
    """How much is mitigated.

    Attributes:
        name: What `--mitigate` calls it.
        corrections: The treatments of readout to choose from.
        folds: Whether gates may be folded.
        keeps_states: Whether the states stay as the device makes them. Their gates are then not
            folded, and their noise counts in the noise bound but not in the accuracy.
        cleans_states: Whether a filter removes the noise of the states that are kept, so that it
            is not in the noise bound either.
    """

    name: str
    corrections: tuple[Correction, ...]
    folds: bool = False
    keeps_states: bool = False
    cleans_states: bool = False


NONE = Level("none", (UNCORRECTED,))
READOUT = Level("readout", (BY_LIST, CALIBRATED))
GADGETS = Level("gadgets", READOUT.corrections, folds=True, keeps_states=True)
ALL = Level("all", READOUT.corrections, folds=True)
#: Whatever pays.
AUTO = Level("auto", (UNCORRECTED, BY_LIST, CALIBRATED), folds=True)

LEVELS: dict[str, Level] = {level.name: level for level in (NONE, READOUT, GADGETS, ALL, AUTO)}


def level_reached(asked: Level, correction: Correction, folded: bool) -> Level:
    """Return the level that names what was done."""
    if folded or asked.keeps_states:
        return GADGETS if asked.keeps_states else ALL
    return READOUT if correction.corrects else NONE
