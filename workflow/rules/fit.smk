# Tuning, fitting and testing.
#
# A job stores each fold as it ends, and its output is only a receipt: Snakemake deletes the outputs
# of a failed job.


rule train_network:
    input:
        ask.job_inputs,
    output:
        paths.receipt("{job}"),
    log:
        paths.log("{job}"),
    wildcard_constraints:
        job=r".+\.network",
    priority: 1
    conda:
        "../../envs/gpu.yaml"
    resources:
        gpu=0,
        mem_mb=ask.network_memory,
        runtime=ask.network_minutes,
    params:
        settings=ask.job_key,
    shell:
        "job {log:q} fit {wildcards.job} 1 {resources.gpu}"


rule fit_models:
    input:
        ask.job_inputs,
    output:
        paths.receipt("{job}"),
    log:
        paths.log("{job}"),
    wildcard_constraints:
        job=r".+\.models",
    conda:
        "../../envs/cpu.yaml"
    threads: ask.job_threads
    resources:
        mem_mb=ask.job_memory,
        runtime=ask.job_minutes,
    params:
        settings=ask.job_key,
    message:
        "Fitting {wildcards.job}"
    shell:
        "job {log:q} fit {wildcards.job} {threads}"


rule save_model:
    input:
        ask.model_inputs,
    output:
        paths.model("{model}"),
    log:
        paths.log("models/{model}"),
    conda:
        "../../envs/gpu.yaml"
    resources:
        **ask.model_resources(),
        gpu=0,
    params:
        settings=ask.model_key,
    message:
        "Fitting the final model {wildcards.model}"
    shell:
        "job {log:q} model {wildcards.model} {resources.gpu}"
