# From recordings to checked, cleaned signals.

if plan.simulated:

    rule simulate:
        output:
            paths.simulated("{subject}"),
        log:
            paths.log("simulate/{subject}"),
        conda:
            "../../envs/cpu.yaml"
        resources:
            **ask.small_resources(),
        params:
            settings=ask.simulation_key,
        message:
            "Simulating {wildcards.subject}"
        shell:
            "job {log:q} simulate {wildcards.subject}"


rule prepare:
    input:
        ask.recordings,
    output:
        paths.prepared("{recipe}", "{subject}"),
    log:
        paths.log("prepare/{recipe}/{subject}"),
    conda:
        "../../envs/cpu.yaml"
    resources:
        **ask.prepare_resources(),
    params:
        settings=ask.labelling_key,
    message:
        "Cleaning {wildcards.subject} ({wildcards.recipe})"
    shell:
        "job {log:q} prepare {wildcards.recipe} {wildcards.subject}"


rule check:
    input:
        plan.prepared_files(),
    output:
        paths.checked,
    log:
        paths.log("check"),
    retries: 0
    localrule: True
    conda:
        "../../envs/cpu.yaml"
    params:
        settings=ask.config_key,
    message:
        "Checking that the data serves every fold"
    shell:
        "job {log:q} check"


rule provenance:
    input:
        plan.prepared_files(),
    output:
        paths.provenance,
        paths.resolved_config,
    log:
        paths.log("provenance"),
    localrule: True
    conda:
        "../../envs/cpu.yaml"
    params:
        settings=ask.config_key,
    message:
        "Recording the config, versions and checksums"
    shell:
        "job {log:q} provenance"


rule quality:
    input:
        ask.subject_prepared,
    output:
        report(paths.quality("{subject}"), category="Quality"),
    log:
        paths.log("quality/{subject}"),
    conda:
        "../../envs/cpu.yaml"
    resources:
        **ask.small_resources(),
    params:
        settings=ask.quality_key,
    message:
        "Drawing the quality page of {wildcards.subject}"
    shell:
        "job {log:q} quality {wildcards.subject}"
