"""Components named by ICLabel (Pion-Tonachini et al. 2019), through MNE-ICALabel."""

from collections.abc import Sequence

import mne
import numpy as np

from paineeg.preprocessing.artefacts import positioned_info

LEAST_CHANNELS = 19
# The columns of ICLabel's output.
_KINDS = {"eye": 2, "heart": 3}
_MOST_SECONDS = 300


def suits(channels: Sequence[str]) -> bool:
    return len(positioned_info(channels)[1]) >= LEAST_CHANNELS


def label_components(
    eeg: np.ndarray,
    channels: Sequence[str],
    rate: float,
    n_components: int,
    threshold: float,
    seed: int,
) -> list[tuple[str, np.ndarray]]:
    """The kind and the weights of each eye and heart component, the likeliest first.

    As in ICLabel's training, the signal gets the average reference and extended Infomax.
    """
    from mne_icalabel.iclabel import iclabel_label_components  # it loads torch

    placed, known = positioned_info(channels)
    assert placed is not None
    reference = (np.eye(len(known)) - 1 / len(known)) @ np.eye(len(channels))[known]
    # Whole stretches from all over the session, since ICLabel looks at spectra.
    parts = np.array_split(eeg, max(1, int(eeg.shape[1] / rate / 10)), axis=1)
    data = reference @ np.hstack(parts[:: -(-len(parts) * 10 // _MOST_SECONDS)])
    variances = np.linalg.eigvalsh(np.cov(data))
    count = min(n_components, int((variances > 1e-7 * variances[-1]).sum()))
    if count < 2:
        return []
    info = mne.create_info(placed.ch_names, rate, "eeg").set_montage(placed.get_montage())
    raw = mne.io.RawArray(data * 1e-6, info, verbose="error")
    options = {"ortho": False, "extended": True, "tol": 1e-4}
    with mne.use_log_level("error"):
        ica = mne.preprocessing.ICA(
            count, method="picard", fit_params=options, max_iter=100, random_state=seed
        )
        ica.fit(raw, decim=-(-raw.n_times // 20_000))
        chances = iclabel_label_components(raw, ica, inplace=False, backend="torch")
    unmixing = ica.unmixing_matrix_ @ ica.pca_components_[:count] @ reference
    found = [(chances[i, at], kind, i) for kind, at in _KINDS.items() for i in range(count)]
    return [(kind, unmixing[i]) for p, kind, i in sorted(found, reverse=True) if p >= threshold]
