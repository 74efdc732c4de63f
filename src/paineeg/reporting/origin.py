"""Saying what data a result comes from."""

from collections.abc import Iterable

from paineeg.config import quick
from paineeg.config.run import Config
from paineeg.preprocessing.prepared import Prepared

SIMULATED = "Simulated data: no evidence about pain."


def data_note(config: Config, prepared: Iterable[Prepared]) -> str:
    """The sentence that goes with every score, table and figure."""
    own = " ".join((config.data_note or "").split())
    is_simulated = config.simulated or any(each.simulated for each in prepared)
    parts = SIMULATED if is_simulated else "Recorded data.", "" if config.simulated else own
    return " ".join(filter(None, [*parts, quick.NOTE * config.quick]))
