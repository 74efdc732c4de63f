"""Everything that decides how a recording becomes a cleaned signal."""

from paineeg.config.base import Section
from paineeg.config.data import Cleaning, Reading, Trials
from paineeg.naming import fingerprint


class Recipe(Section):
    cleaning: Cleaning = Cleaning()
    trials: Trials | None = None
    reading: Reading = Reading()
    channels: list[str] | None = None
    line_frequency: float = 50
    seed: int = 0

    def key(self) -> str:
        """A folder name. Studies with equal recipes share their cleaned signals."""
        kind = "trials" if self.trials else "continuous"
        return f"{kind}-{self.cleaning.rate:.0f}Hz-{fingerprint(self.model_dump())[:6]}"
