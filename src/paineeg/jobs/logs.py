"""A job's log. Its first line says where the job runs, and its last how it ended."""

import faulthandler
import json
import logging
import os
import socket
import subprocess
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from paineeg.errors import InputError
from paineeg.io.atomic import write_text
from paineeg.naming import fingerprint

_FAILED = "Failed: "


@contextmanager
def logged(path: Path, problems: Path) -> Iterator[None]:
    """Send all output to `path`. A message for the user also goes into the folder `problems`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    faulthandler.enable()
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("paineeg").setLevel(logging.INFO)
    place = {"host": socket.gethostname(), "pid": os.getpid(), "slurm": os.getenv("SLURM_JOB_ID")}
    print(json.dumps(place), flush=True)
    started = time.monotonic()
    try:
        yield
    except Exception as error:
        is_for_user = isinstance(error, InputError | OSError)
        # The disk may be full.
        with suppress(OSError):
            if is_for_user:
                write_text(problems / f"{fingerprint(str(error))}.txt", str(error))
            if not isinstance(error, InputError):
                traceback.print_exc()
            print(f"{_FAILED}{error}", flush=True)
        sys.exit(1)
    loaded = "with" if "torch" in sys.modules else "without"
    print(
        f"Done in {time.monotonic() - started:.1f} s, {loaded} torch, {_peak_mb():.0f} MB at most."
    )


def _peak_mb() -> float:
    """Of the job's largest process: cleaning and parallel folds run in children."""
    import resource  # Windows has none, and reads logs only

    parties = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    peak = max(resource.getrusage(party).ru_maxrss for party in parties)
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def _is_alive(place: dict) -> bool:
    import psutil

    if place["slurm"]:
        with suppress(OSError, subprocess.TimeoutExpired):
            command = ["squeue", "--noheader", "--states=R,CG", "--jobs", place["slurm"]]
            return bool(subprocess.run(command, capture_output=True, timeout=30).stdout.strip())
    return place["host"] != socket.gethostname() or psutil.pid_exists(place["pid"])


def failure_in(path: Path) -> str | None:
    """Why the job that wrote this log failed; None if it has not started, runs, or is done."""
    lines = path.read_text(errors="replace").splitlines() if path.exists() else []
    if not lines or any(line.startswith("Done in ") for line in lines):
        return None
    for line in lines:
        if line.startswith(_FAILED):
            return line.removeprefix(_FAILED)
    with suppress(ValueError):
        if _is_alive(json.loads(lines[0])):
            return None
    return "killed before it ended (cancelled, preempted, or out of time or memory)"
