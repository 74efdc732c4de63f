"""`paineeg prune`, the one command that removes a fold, a journal or a model."""

import json
import time
from argparse import Namespace
from contextlib import nullcontext, suppress
from itertools import chain
from pathlib import Path

from paineeg.cli.common import config_file, given_settings, print_table
from paineeg.config.loading import load_config
from paineeg.errors import InputError
from paineeg.io.messages import some
from paineeg.planning.leftovers import unused_work
from paineeg.planning.paths import RunPaths
from paineeg.planning.plan import Plan
from paineeg.storage import runs
from paineeg.storage.store import DAMAGED, FOLD, MODEL, Store, remove_empty_folders, results_in

_WORK = "work"


def _difference(paths: RunPaths, name: str, latest: runs.Record) -> str:
    if name == _WORK:
        return "cleaned signals and logs of subjects who are gone, and unused checkpoints"
    if (run := name.partition("+")[0]) == DAMAGED.run:
        return "damaged files"
    if not (then := runs.stored_record(paths, run)):
        return "its settings are not known"
    changes = runs.changed_settings(then, latest)
    parts = [some([f"{k} was {json.dumps(old, ensure_ascii=False)}" for k, old, _ in changes], 3)]
    if subjects := runs.changed_subjects(then, latest):
        parts.append(f"subject {some(subjects, 3)} joined or left since")
    if latest and then["results"] != latest["results"]:
        parts.insert(0, "made by an earlier release")
    return "; ".join(filter(None, parts)) or "no setting: other data, or fitted again on request"


def _row(name: str, files: list[Path]) -> list:
    found = [file.stat() for file in files]
    made = time.strftime("%Y-%m-%d %H:%M", time.localtime(max(each.st_mtime for each in found)))
    size = sum(each.st_size for each in found)
    unit, scale = ("GB", 1e9) if size >= 1e9 else ("MB", 1e6) if size >= 1e6 else ("kB", 1e3)
    counts = (sum(file.suffix == suffix for file in files) for suffix in (FOLD, MODEL))
    return [name, made, *counts, f"{size / scale:.1f} {unit}"]


def _groups(paths: RunPaths) -> dict[str, list[Path]]:
    groups = {folder.name: list(results_in(folder)) for folder in Store(paths).folders()}
    # A run of an earlier release may have left a plan that can no longer be read.
    with suppress(FileNotFoundError, KeyError, ValueError):
        plan = Plan.load(Path(paths.snapshot))
        plan.paths = paths
        groups[_WORK] = unused_work(plan)
    return {name: files for name, files in groups.items() if files}


def prune(arguments: Namespace) -> None:
    # Not the plan, which would need the recordings.
    files = [config_file(path) for path in arguments.configfile]
    config = load_config(given_settings(files, arguments.config), files)
    paths = RunPaths(config.results_dir, config.name)
    if not Path(paths.root).is_dir():
        raise InputError(f"There is no run in {paths.root}. Name its config with --configfile.")
    with runs.sole_run(paths) if arguments.yes else nullcontext():
        groups = _groups(paths)
        if unknown := set(arguments.names) - set(groups):
            raise InputError(f"Nothing is set aside as {min(unknown)}. Leave it out for a list.")
        if not (groups := {name: groups[name] for name in arguments.names or groups}):
            print(f"Nothing is set aside in {paths.root}.")
            return
        latest = runs.stored_record(paths, runs.latest_run(paths)[0])
        rows = [[*_row(name, groups[name]), _difference(paths, name, latest)] for name in groups]
        print(f"Set aside in {paths.root}, by the run that made it:")
        print_table([["name", "made", "folds", "models", "size", "unlike the last run"], *rows])
        if not arguments.yes:
            print("\nNothing was removed. Add --yes to remove these for good, or name some first.")
            return
        for file in chain(*groups.values()):
            file.unlink(missing_ok=True)
        Store(paths).tidy()
        remove_empty_folders(Path(paths.root, "work/unfinished"))
        print("\nThese were removed.")
