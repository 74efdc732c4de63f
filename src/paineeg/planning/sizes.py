"""How much signal a subject has: known once it is cleaned, and estimated before."""

from pathlib import Path

from paineeg.evaluation.segments import Unusable, choose_segments
from paineeg.evaluation.specs import Task
from paineeg.io.readers import companions
from paineeg.planning.study import StudyPlan
from paineeg.preprocessing.prepared import Piece, Prepared, Span

_USUAL_RATINGS = (1, 3, 4, 5, 6, 7, 8, 9, 10)
_ASSUMED_CHANNELS = 32
_ASSUMED_BYTES_PER_SECOND = 2 * _ASSUMED_CHANNELS * 500


def recorded_bytes(study: StudyPlan, subject: str) -> int:
    if study.config.simulated:
        settings = study.config.simulation
        if study.setting.trials:
            return 4 * 500 * 170 * settings.laser_channels
        return round(4 * 500 * (settings.rest + 9 * (settings.period + 3)) * settings.channels)
    paths = [Path(entry.path) for entry in study.entries[subject]]
    return sum(file.stat().st_size for path in paths for file in (path, *companions(path)))


def _sketch(study: StudyPlan, subject: str) -> Prepared:
    """The simulator's timeline, stretched to the files' size if they are a user's."""
    settings, rate, trials = (
        study.config.simulation,
        study.recipe.cleaning.rate,
        study.recipe.trials,
    )
    channels = settings.laser_channels if trials else settings.channels
    rest, period, count = settings.rest, settings.period, 40.0
    if not study.config.simulated:
        seconds = recorded_bytes(study, subject) / _ASSUMED_BYTES_PER_SECOND
        channels, rest, period, count = _ASSUMED_CHANNELS, seconds / 2, seconds / 18, seconds // 8
    parts = [(rest, 0), *((period, rating) for rating in _USUAL_RATINGS)]
    if trials:
        parts = [(trials.stop - trials.start, n % 11) for n in range(int(max(count, 30)))]
    lengths = [round(seconds * rate) for seconds, _ in parts]
    labels = study.setting.labels
    spans = [
        Span(n, 0, lengths[n], *((labels[n % len(labels)], None) if labels else (None, rating)))
        for n, (_, rating) in enumerate(parts)
    ]
    pieces = [Piece(0, 0, length, 0, 0) for length in lengths]
    return Prepared(subject, rate, [str(n) for n in range(channels)], pieces=pieces, spans=spans)


class Sizes:
    """`known` holds what has been read, by the path of the prepared file."""

    def __init__(self) -> None:
        self.known: dict[str, Prepared] = {}
        self._sketches: dict[str, Prepared] = {}
        self._used: dict[tuple[int, Task], tuple[float, float]] = {}

    def prepared(self, study: StudyPlan, subject: str) -> Prepared:
        path = study.prepared(subject)
        if path not in self.known and Path(path).exists():
            self.known[path] = Prepared.load(Path(path))
        if path not in self.known and path not in self._sketches:
            self._sketches[path] = _sketch(study, subject)
        return self.known.get(path) or self._sketches[path]

    def used(self, prepared: Prepared, task: Task) -> tuple[float, float]:
        """The seconds of signal and the windows that a task takes."""
        key = id(prepared), task
        if key not in self._used:
            try:
                lengths = [each.size / prepared.rate for each in choose_segments(prepared, task)]
            except Unusable:
                lengths = []
            counts = [1 + (each - (task.window or each)) // (task.stride or 1) for each in lengths]
            self._used[key] = sum(lengths), sum(counts)
        return self._used[key]
