"""Record what a run was made from."""

import json
import platform
import subprocess
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import yaml

from paineeg import __version__
from paineeg.io.atomic import write_text
from paineeg.locations import workflow_root
from paineeg.planning.plan import Plan
from paineeg.preprocessing.prepared import Prepared

FORMAT = 1


def _commit() -> str | None:
    """Of the checkout, or of the git URL that pip installed from."""
    with suppress(OSError, subprocess.CalledProcessError):
        if (workflow_root() / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.check_output(command, cwd=workflow_root(), text=True).strip()
    origin = metadata.distribution("paineeg").read_text("direct_url.json") or "{}"
    return json.loads(origin).get("vcs_info", {}).get("commit_id")


def run(plan: Plan) -> None:
    checksums: dict[str, str] = {}
    for file in plan.prepared_files():
        checksums |= Prepared.load(Path(file)).checksums
    config = plan.config.model_dump(mode="json")
    record = {
        "format": FORMAT,
        "paineeg": __version__,
        "commit": _commit(),
        "python": platform.python_version(),
        "platform": platform.platform(),
        "seed": plan.config.seed,
        "packages": dict(sorted((each.name, each.version) for each in metadata.distributions())),
        "sha256": checksums,
        "config": config,
    }
    resolved = yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None)
    write_text(Path(plan.paths.resolved_config), resolved)
    write_text(Path(plan.paths.provenance), json.dumps(record, indent=1, ensure_ascii=False) + "\n")
