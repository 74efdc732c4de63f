"""Fit and test a job's folds. Each is stored when it ends, and stored ones are not fitted again."""

import logging
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from paineeg import __version__
from paineeg.evaluation.clock import clock_recalls
from paineeg.evaluation.fitting import predict_rows, train_variant
from paineeg.evaluation.nesting import Pool
from paineeg.evaluation.segments import NotInDesign, Unusable
from paineeg.evaluation.specs import Fold
from paineeg.evaluation.splitters import Split
from paineeg.io.atomic import write_json
from paineeg.jobs.data import StudyData
from paineeg.jobs.device import choose_device, runtime_for
from paineeg.methods.base import Workbench
from paineeg.naming import derive_seed
from paineeg.planning.paths import fold_name
from paineeg.planning.plan import Plan
from paineeg.planning.rating import RatingPlan
from paineeg.planning.study import Job
from paineeg.storage.predictions import read_facts, write_fold
from paineeg.storage.resume import Scratch

log = logging.getLogger(__name__)
Outcome = tuple[dict[str, str | None], list[tuple[str, ...]]]


class Fitter:
    def __init__(self, plan: Plan, job: Job, device: str) -> None:
        self.study, self.job, self.device = plan.studies[job.study], job, device
        self.data = StudyData(self.study)

    def run_batch(self, index: int) -> Outcome:
        """Each fold's fingerprint (None if it cannot be made), and who was left out and why."""
        done: dict[str, str | None] = {}
        absent: list[tuple[str, ...]] = []
        shared: dict[str, Any] = {}
        for fold in self.job.batches[index]:
            name = fold_name(fold)
            path = self.study.paths.predictions(self.study.name, name)
            pool, left_out = self.data.pool(fold)
            tested = self.study.tested(fold)
            reasons = {each: str(left_out[each]) for each in tested if each in left_out}
            done[name] = None
            if pool is not None and len(reasons) < len(tested):
                try:
                    split = self.data.split(pool, fold)
                except NotInDesign:
                    pass
                except Unusable as reason:
                    reasons = dict.fromkeys(tested, f"is in a cohort that {reason}") | reasons
                else:
                    done[name] = key = self.data.fingerprint(fold)
                    if (read_facts(path) or {}).get("fingerprint") != key:
                        self._fit(fold, key, pool, split, shared)
            if done[name] is None:
                path.unlink(missing_ok=True)
            run = fold.variant.method, fold.variant.name, fold.protocol, fold.control
            absent += [(*run, subject, reason) for subject, reason in reasons.items()]
        return done, absent

    def _fit(self, fold: Fold, key: str, pool: Pool, split: Split, shared: dict[str, Any]) -> None:
        study, name, compute = self.study, fold_name(fold), self.study.config.compute
        log.info("Fitting %s", name)
        variant, protocol, control, subject, number = fold
        scratch = Scratch(study.paths.scratch(study.name, name), key)
        bench = Workbench(
            derive_seed(study.scheme.seed, subject, protocol, number),
            scratch.storage() if variant.tuned else None,
            runtime_for(self.device, compute, scratch),
            shared,
        )
        X = self.data.features(pool, variant, control)
        trained = train_variant(pool, X, split[0], variant, protocol, study.scheme, bench)
        columns = predict_rows(trained, pool, X, split[1], self.device, study.short_path)
        identity = {"study": study.name, "method": variant.method, "variant": variant.name}
        facts = trained.facts | {
            "fingerprint": key,
            "paineeg": __version__,
            "device": self.device,
            "sham_scale": min(layout.sham_scale for layout in pool.layouts),
            "sham_mismatch": next(filter(None, (e.sham_mismatch for e in pool.layouts)), ""),
            "clock": clock_recalls(pool, *split),
        }
        scratch.keep_journal(study.paths.journal(study.name, name))
        write_fold(
            study.paths.predictions(study.name, name),
            identity | {"protocol": protocol, "control": control, "fold": number},
            columns,
            facts,
        )
        scratch.discard()


# Forked workers inherit the fitter, and each keeps its own cache of features.
_fitter: Any


def _run_batch(index: int) -> Outcome:
    return _fitter.run_batch(index)


def run(plan: Plan, name: str, threads: str = "1", gpus: str = "0") -> None:
    global _fitter
    job = plan.job(name)
    if isinstance(study := plan.studies[job.study], RatingPlan):
        from paineeg.jobs.rating import RatingFitter

        _fitter = RatingFitter(study, job)
    else:
        _fitter = Fitter(plan, job, choose_device(int(gpus), plan.config.compute))
    indices = range(len(job.batches))
    if int(threads) > 1 and not job.network:
        with ProcessPoolExecutor(int(threads), multiprocessing.get_context("fork")) as workers:
            outcomes = list(workers.map(_run_batch, indices))
    else:
        outcomes = list(map(_run_batch, indices))
    receipt = {
        "key": _fitter.study.job_key(job),
        "folds": {name: key for done, _ in outcomes for name, key in done.items()},
        "left_out": sorted({each for _, absent in outcomes for each in absent}),
    }
    write_json(Path(plan.paths.receipt(job.name)), receipt)
