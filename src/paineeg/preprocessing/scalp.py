"""Where a cap's channels lie, relative to the eyes and to the vertex."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from paineeg.io.channels import standard_montage

# Metres from the forehead (Fp1 to Fp2): the Fp and AF rows; those and F5 to F8; the whole F row.
AT_EYES, BESIDE_EYES, FRONTAL = 0.05, 0.06, 0.09
_LEAST_PLACES = 8
_NEAR = 0.3  # radians
_OLD_NAMES = "T3", "T4", "T5", "T6"


def distances(channels: Sequence[str], *sites: str) -> np.ndarray:
    """Metres from each channel to the nearest of the `sites`; NaN where that is unknown."""
    places = standard_montage().get_positions()["ch_pos"]
    own = np.array([places.get(name, [np.nan] * 3) for name in channels])
    # Caps numbered A1 to D32 share a few names with the 10-05 system, but not the places.
    if 2 * np.isfinite(own[:, 0]).sum() <= len(channels):
        return np.full(len(channels), np.nan)
    return np.min([np.linalg.norm(own - places[site], axis=1) for site in sites], axis=0)


def from_eyes(channels: Sequence[str]) -> np.ndarray:
    return distances(channels, "Fp1", "Fpz", "Fp2")


def _directions(places: np.ndarray) -> np.ndarray:
    """From the centre of the sphere that fits the places best."""
    design = np.column_stack([2 * places, np.ones(len(places))])
    offsets = places - np.linalg.lstsq(design, (places**2).sum(axis=1))[0][:3]
    return offsets / np.linalg.norm(offsets, axis=1, keepdims=True)


def sites_of(channels: Sequence[str], places: Mapping[str, Any]) -> list[str]:
    """The 10-05 site that stands for each channel wherever cleaning needs a position.

    A numbered cap's channels get the nearest free site, from `places` in the head frame. One
    without a place, or far from any site, gets a name that no site has.
    """
    placed = [name for name in channels if name in places]
    if np.isfinite(from_eyes(channels)).any() or len(places) < _LEAST_PLACES or not placed:
        return list(channels)
    in_head = mne.channels.transform_to_head(standard_montage().copy())
    standard = {k: v for k, v in in_head.get_positions()["ch_pos"].items() if k not in _OLD_NAMES}
    own = dict(zip(places, _directions(np.array(list(places.values()))), strict=True))
    gaps = cdist([own[name] for name in placed], _directions(np.array(list(standard.values()))))
    names = list(standard)
    found = {
        placed[row]: names[column]
        for row, column in zip(*linear_sum_assignment(gaps.clip(max=_NEAR) ** 2), strict=True)
        if gaps[row, column] < _NEAR
    }
    return [found.get(name, f"unplaced {name}") for name in channels]
