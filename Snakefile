from paineeg.planning import hooks
from paineeg.planning.workflow import Rules, collect_garbage_rarely, plan_or_exit

collect_garbage_rarely()
plan = plan_or_exit(config, workflow.overwrite_configfiles)
paths = plan.paths
ask = Rules(plan, workflow.remote_exec)
shell.prefix(ask.shell_prefix())


report: "workflow/report/workflow.rst"


wildcard_constraints:
    subject="sub-[A-Za-z0-9_-]+",
    recipe="[A-Za-z0-9-]+",
    study="|".join(plan.studies),


include: "workflow/rules/prepare.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/summarise.smk"


rule all:
    default_target: True
    input:
        ask.targets(),


rule models:
    input:
        ask.models(),


onstart:
    hooks.started(plan, workflow)


onsuccess:
    hooks.succeeded(plan)


onerror:
    hooks.failed(plan)
