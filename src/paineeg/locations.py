"""Where the workflow's own files are."""

from pathlib import Path


def workflow_root() -> Path:
    """The folder with the Snakefile: the checkout, or the copy that the wheel carries."""
    package = Path(__file__).resolve().parent
    if package.parent.name == "src":
        return package.parents[1]
    return package.parent / "paineeg_workflow"
