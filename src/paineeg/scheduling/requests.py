"""The threads, memory and time that a job asks for."""

from paineeg.planning.batching import Job
from paineeg.planning.costs import GPU_SPEEDUP, Costs, Need, Request, request
from paineeg.planning.gpu import measured_gpu
from paineeg.planning.plan import Plan
from paineeg.planning.study import StudyPlan

Address = tuple[str, ...]
# A job that runs out of time resumes, so none asks for more than a day.
_MOST_MINUTES = 24 * 60
# Of the host's memory: CUDA's libraries, which processes share, and each process's own part.
_CUDA_MB, _CUDA_PROCESS_MB = 1500, 500
# Large folds run fewer side by side, so that the job still fits an ordinary GPU node.
_SIDE_BY_SIDE_MB = 32_000
_SMALL = Need(20, 1000, 0)
_GPU_CHECK = Need(60, 900, 0)
# Seconds that summaries take; their requests are far larger, to be safe.
_USUAL_SECONDS = {"tabulate": 15, "quality": 4, "check_gpu": 30}
_OTHER_SECONDS = 2


class Requests:
    """An address is a stage with its arguments, as `Steps.find` takes them."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.costs, self.has_gpu = plan, Costs(), False

    def _job(self, address: Address) -> tuple[StudyPlan, Job] | None:
        stage, *arguments = address
        if stage in ("fit", "fold"):
            job = (self.plan.job if stage == "fit" else self.plan.lone_job)(*arguments)
            return self.plan.studies[job.study], job
        return None

    def _need(self, address: Address) -> Need:
        stage, *arguments = address
        if fitting := self._job(address):
            return self.costs.job(*fitting)
        if stage == "model":
            return self.costs.model(*self.plan.models[arguments[0]])
        if stage == "prepare":
            subject = self.plan.subjects[arguments[1]]
            study = self.plan.study_with_recipe(arguments[0], subject)
            return self.costs.preparation(study, subject)
        if stage in ("score", "tabulate") and arguments:
            folds = sum(len(job.folds) for job in self.plan.studies[arguments[0]].jobs)
            return Need(100 + 0.007 * folds, 1000 + 0.04 * folds, 0)
        return _GPU_CHECK if stage == "check_gpu" else _SMALL

    def seconds(self, address: Address) -> float:
        """Of one reference core."""
        if address[0] in ("fit", "fold", "model", "prepare"):
            return self._need(address).seconds
        return _USUAL_SECONDS.get(address[0], _OTHER_SECONDS)

    def _on_gpu(self, need: Need, folds: int, attempt: int) -> Request:
        """A retry runs half as many folds at once, in case the GPU's memory ran out."""
        alone, compute = request(need), self.plan.config.compute
        each = alone.memory_mb + _CUDA_PROCESS_MB
        first = max(1, min(compute.network_folds_at_once, folds, _SIDE_BY_SIDE_MB // each))
        threads = max(1, first >> (attempt - 1))
        speedup: float = threads if compute.allow_cpu else GPU_SPEEDUP
        if not compute.allow_cpu and (gpu := measured_gpu([self.plan.paths.gpu])):
            speedup = gpu.speedup * min(1, threads / gpu.at_once)
        memory = _CUDA_MB + each * max(first, threads * attempt)
        return Request(threads, memory, round(10 + alone.minutes / speedup))

    def of(self, address: Address, attempt: int) -> Request:
        """Each retry doubles the time, and gives each fold the first attempt's memory again."""
        need, compute = self._need(address), self.plan.config.compute
        job = fitting[1] if (fitting := self._job(address)) else None
        if self.has_gpu and address[0] == "check_gpu":
            asked = self._on_gpu(need, compute.network_folds_at_once, attempt)._replace(minutes=15)
        elif self.has_gpu and job and job.network:
            asked = self._on_gpu(need, len(job.batches), attempt)
        else:
            asked = request(need, min(compute.max_threads, len(job.batches)) if job else 1)
            # A profile may give `save_model` a GPU.
            is_network = address[0] == "model" and self.plan.models[address[1]].variant.network
            memory = asked.memory_mb * attempt + (_CUDA_MB + _CUDA_PROCESS_MB) * is_network
            asked = asked._replace(memory_mb=memory)
        return asked._replace(minutes=min(_MOST_MINUTES, asked.minutes * 2 ** (attempt - 1)))
