"""The record of each run that was started, so that a result can name the settings that made it."""

import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from paineeg import __version__
from paineeg.config.run import Config
from paineeg.errors import InputError
from paineeg.io.atomic import read_json, write_json
from paineeg.io.locks import locked
from paineeg.planning.paths import RunPaths
from paineeg.planning.plan import Plan
from paineeg.planning.study import RESULTS_VERSION

FORMAT = 1
# Stands for whichever run made a result that names none.
EARLIER = "earlier"
# The name of a run's record among the results that were set aside.
SETTINGS = "settings.json"
Record = dict[str, Any]


@contextmanager
def sole_run(paths: RunPaths) -> Iterator[None]:
    """Snakemake's own lock holds only against runs that start from the same folder."""
    try:
        with locked(paths.lock("run"), wait=False):
            yield
    except BlockingIOError:
        raise InputError(
            f"{paths.root} is locked by a run that has not ended, so nothing was changed. Wait for "
            "that run, or give this one another `name`."
        ) from None


def _read(path: Path | str) -> dict[str, Any]:
    with suppress(FileNotFoundError, ValueError):
        return read_json(Path(path))
    return {}


def _record(config: Any, subjects: Iterable[str], results_version: int) -> Record:
    people = sorted(set(subjects))
    return {"format": FORMAT, "results": results_version, "subjects": people, "config": config}


def record_of(plan: Plan) -> Record:
    people = (each for study in plan.studies.values() for each in study.people)
    record = _record(plan.config.model_dump(mode="json"), people, RESULTS_VERSION)
    return record | {"paineeg": __version__}


def latest_run(paths: RunPaths) -> tuple[str, set[str]]:
    """Its name, and the results that it was told to make afresh, relative to the run's folder."""
    stored = _read(paths.latest_run)
    return stored.get("name", EARLIER), set(stored.get("afresh", ()))


def stored_record(paths: RunPaths, run: str) -> Record:
    """Empty if it is lost. Earlier releases kept no records, so their last plan serves."""
    if record := _read(paths.record(run)) or _read(Path(paths.aside, run, SETTINGS)):
        return record
    if run != EARLIER or Path(paths.latest_run).exists() or not (plan := _read(paths.snapshot)):
        return {}
    people = [*(entry["subject"] for entry in plan["entries"]), *(plan.get("tabled") or ())]
    return _record(plan["config"], people, 2 if "outlines" in plan else 1)


def begin_run(plan: Plan, afresh: Iterable[str]) -> None:
    paths, stamp = plan.paths, time.strftime("%Y-%m-%d_%H-%M-%S")
    if not Path(paths.latest_run).exists() and (earlier := stored_record(paths, EARLIER)):
        write_json(paths.record(EARLIER), earlier)
    names = (f"{stamp}_{number}" if number > 1 else stamp for number in count(1))
    name = next(each for each in names if not paths.record(each).exists())
    write_json(paths.record(name), record_of(plan))
    write_json(Path(paths.latest_run), {"name": name, "afresh": sorted(afresh)})


def _settings(record: Record) -> dict[str, Any]:
    """With the defaults of the settings that later releases added."""
    config = record["config"]
    with suppress(ValueError):
        config = Config.model_validate(config).model_dump(mode="json")
    # The project may have moved.
    names = {
        key: Path(config[key]).name for key in ("recordings", "feature_table") if config.get(key)
    }
    return config | names | {"results_dir": None}


def _changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    for key in {**old, **new}:
        before, now = old.get(key), new.get(key)
        if isinstance(before, dict) and isinstance(now, dict):
            yield from ((f"{key}.{inner}", a, b) for inner, a, b in _changes(before, now))
        elif before != now:
            yield key, before, now


def changed_settings(old: Record, new: Record) -> list[tuple[str, Any, Any]]:
    """Each with its old and its new value. Those at the top, such as `quick`, explain the rest."""
    if not old or not new:
        return []
    return sorted(_changes(_settings(old), _settings(new)), key=lambda change: "." in change[0])


def changed_subjects(old: Record, new: Record) -> list[str]:
    """Those that only one of the runs lists."""
    before, now = old.get("subjects"), new.get("subjects")
    return sorted(set(before) ^ set(now)) if before and now else []
