"""Saying what data a result comes from."""

from collections.abc import Iterable

from paineeg.config.run import Config
from paineeg.preprocessing.prepared import Prepared


def data_note(config: Config, prepared: Iterable[Prepared]) -> str:
    """The sentence that goes with every score, table and figure."""
    own = " ".join((config.data_note or "").split())
    if config.recordings is None or any(each.simulated for each in prepared):
        return f"Simulated data: no evidence about pain. {own}".strip()
    return f"Recorded data. {own}".strip()
