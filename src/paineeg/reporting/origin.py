"""Saying what data a result comes from."""

from collections.abc import Iterable

from paineeg.config.run import Config
from paineeg.preprocessing.prepared import Prepared

SIMULATED = "Simulated data: no evidence about pain."


def data_note(config: Config, prepared: Iterable[Prepared]) -> str:
    """The sentence that goes with every score, table and figure."""
    own = " ".join((config.data_note or "").split())
    if config.simulated:
        return SIMULATED
    kind = SIMULATED if any(each.simulated for each in prepared) else "Recorded data."
    return f"{kind} {own}".strip()
