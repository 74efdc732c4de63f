"""`paineeg plan`."""

import json
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any

from paineeg.cli.common import plan_of, print_table
from paineeg.planning.costs import GPU_SPEEDUP, Costs
from paineeg.planning.gpu import Gpu, measured_gpu
from paineeg.planning.plan import Plan
from paineeg.planning.totals import study_totals

_BASIS = """The estimate rests on {sizes}, and on each method's measured time,
scaled by windows, channels, folds and settings. It counts finished work too.
Hours are for cores like this one, which took {factor:.1f} times as long as our reference
core in a short test. If your cluster's cores differ, run this command on one of them.
CPU hours leave out the networks. GPU hours take one GPU for {speedup:g} reference cores, which is
{source}."""
_HEADINGS = {
    "folds": "folds",
    "cpu_jobs": "CPU jobs",
    "gpu_jobs": "GPU jobs",
    "cpu_hours": "CPU hours",
    "gpu_hours": "GPU hours",
    "network_cpu_hours": "(or CPU hours)",
    "disk_gb": "disk GB",
    "files": "files",
}


def _last_gpu(plan: Plan) -> Gpu | None:
    """The one that this run checked, or else the latest of a run beside it."""
    beside = Path(plan.paths.root).parent.glob("*/work/gpu.json")
    return measured_gpu([plan.paths.gpu, *sorted(beside, key=lambda file: -file.stat().st_mtime)])


def _figures(total: Counter, factor: float, speedup: float) -> dict[str, Any]:
    cpu, networks = total["cpu_seconds"] / 3600, total["network_seconds"] / 3600
    return {
        "folds": total["folds"],
        "cpu_jobs": total["cpu_jobs"],
        "gpu_jobs": total["network_jobs"],
        "cpu_hours": factor * cpu,
        "gpu_hours": networks / speedup,
        "network_cpu_hours": factor * networks,
        "reference_core_hours": cpu + networks,
        "disk_gb": total["disk_mb"] / 1000,
        "files": total["files"],
    }


def plan(arguments: Namespace) -> None:
    from paineeg.planning.speed import slowdown

    planned, costs, factor = plan_of(arguments), Costs(), slowdown()
    if not planned.simulated:
        from paineeg.cli.survey import survey

        costs.sizes.known |= survey(planned)
    gpu, totals = _last_gpu(planned), study_totals(planned, costs)
    speedup = gpu.speedup if gpu else GPU_SPEEDUP
    studies = {name: _figures(total, factor, speedup) for name, total in totals.items()}
    whole = _figures(sum(totals.values(), Counter()), factor, speedup)
    # One more checks the GPU.
    allocations = whole["gpu_jobs"] + bool(whole["gpu_jobs"])
    if arguments.json:
        basis = {"slowdown": factor, "gpu_speedup": speedup, "gpu": gpu and gpu.name}
        print(json.dumps({"gpu_allocations": allocations, **whole, **basis, "studies": studies}))
        return
    rows = [
        [name, *(f"{own[k]:.2f}" if isinstance(own[k], float) else own[k] for k in _HEADINGS)]
        for name, own in (studies | {"total": whole}).items()
    ]
    print_table([["study", *_HEADINGS.values()], *rows])
    if allocations:
        print(f"\nOn SLURM this takes {allocations} GPU allocations, one of them to check the GPU.")
    sizes = "the simulator's settings" if planned.simulated else "your recordings before cleaning"
    source = f"as measured on your {gpu.name}" if gpu else "an assumption: no GPU was measured"
    print(f"\n{_BASIS.format(sizes=sizes, factor=factor, speedup=speedup, source=source)}")
