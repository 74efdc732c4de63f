"""Feature tables whose truth is known."""

import numpy as np
import pandas as pd

FEW = {"methods": ["ridge"], "subject_folds": 3, "inner_folds": 2, "trials": 2}


def generated(felt=1.0, habituation=0.0, people=24):
    """`felt` is how much the feature f knows of the rating beyond the stimulus and time."""
    rng, rows = np.random.default_rng(0), []
    for person in range(people):
        stimulus, own = rng.permutation(np.tile([1, 2, 3], 10)), rng.normal(0, 0.8, 30)
        tiring = habituation * np.linspace(1, -1, 30)
        rating = rng.normal(3, 1.2) + stimulus + own + tiring
        feature = stimulus + felt * own + tiring + rng.normal(0, 0.8, 30)
        columns = {"cohort": f"c{person % 3}", "subject": f"p{person}", "trial": np.arange(30)}
        values = {"stimulus": stimulus, "rating": rating.clip(0, 10).round(1), "f": feature}
        rows.append(pd.DataFrame(columns | values | {"g": rng.normal(size=30)}))
    frame = pd.concat(rows, ignore_index=True)
    return frame.assign(g=frame["g"].mask(rng.random(len(frame)) < 0.2))
