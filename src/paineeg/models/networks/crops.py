"""Batches of scaled windows, cut from a signal that goes to the device once."""

import warnings
from collections.abc import Iterator
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import torch
from torch import nn

from paineeg.features.windows import Windows

# Training and held-out windows of all inner folds lie in one array, and share its upload.
_uploads: WeakValueDictionary[tuple[int, torch.device], torch.Tensor] = WeakValueDictionary()


def _upload(signal: np.ndarray, device: torch.device) -> torch.Tensor:
    if (tensor := _uploads.get((id(signal), device))) is None:
        with warnings.catch_warnings():
            # A memory-mapped signal is read-only, and nothing here writes to it.
            warnings.filterwarnings("ignore", "The given NumPy array is not writable")
            tensor = torch.as_tensor(signal, dtype=torch.float32).to(device)
        # While the array lives, no other can take its id.
        tensor.source = signal
        _uploads[id(signal), device] = tensor
    return tensor


class Crops(nn.Module):
    """Windows as (batch, bands, channels, samples) of `dtype`, cut wherever this module is.

    The signal is no buffer, since Lightning would copy it back to the CPU after each run.
    """

    def __init__(
        self, windows: Windows, scale: np.ndarray, dtype: torch.dtype = torch.float32
    ) -> None:
        super().__init__()
        self.windows, self.length, self.dtype = windows, windows.length, dtype
        self.register_buffer("starts", torch.as_tensor(windows.starts.astype(np.int64)))
        self.register_buffer("scale", torch.as_tensor(scale, dtype=torch.float32)[..., None])
        self._signal: torch.Tensor | None = None

    @property
    def signal(self) -> torch.Tensor:
        if self._signal is None or self._signal.device != self.scale.device:
            self._signal = _upload(self.windows.signal, self.scale.device)
        return self._signal

    def forward(self, index: Any) -> torch.Tensor:
        """A slice, or an index that is on the device already, does not make a GPU wait."""
        views = self.signal.unfold(-1, self.length, 1).permute(2, 0, 1, 3)
        return views.index_select(0, self.starts[index]).div_(self.scale).to(self.dtype)

    def batches(self, size: int = 32) -> Iterator[torch.Tensor]:
        return (self(slice(first, first + size)) for first in range(0, len(self.starts), size))
