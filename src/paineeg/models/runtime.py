"""How a network is run. Nothing here changes what a CPU computes."""

from collections.abc import MutableMapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Runtime:
    """`store` keeps checkpoints by name, and may outlive the process."""

    device: str = "cpu"
    mixed_precision: bool = False
    checkpoint_seconds: float = float("inf")
    store: MutableMapping[str, bytes] = field(default_factory=dict)
