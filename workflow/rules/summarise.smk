# From predictions to scores, tables, figures and the report.


rule score_study:
    input:
        ask.receipts,
    output:
        paths.study_scores("{study}"),
    log:
        paths.log("score/{study}"),
    conda:
        "../../envs/cpu.yaml"
    resources:
        **ask.summary_resources(),
    params:
        settings=ask.study_key,
    message:
        "Scoring {wildcards.study}"
    shell:
        "job {log:q} score {wildcards.study}"


rule scores:
    input:
        [paths.study_scores(study) for study in plan.studies],
    output:
        report(paths.scores, category="Overview"),
    log:
        paths.log("scores"),
    localrule: True
    conda:
        "../../envs/cpu.yaml"
    params:
        studies=list(plan.studies),
    message:
        "Joining the scores"
    shell:
        "job {log:q} score"


rule tabulate:
    input:
        paths.study_scores("{study}"),
        ask.study_prepared,
    output:
        paths.summary("{study}"),
        report(directory(paths.tables("{study}")), patterns=["{name}.tsv"], category="{study}"),
        report(directory(paths.figures("{study}")), patterns=["{name}.png"], category="{study}"),
    log:
        paths.log("tabulate/{study}"),
    conda:
        "../../envs/cpu.yaml"
    resources:
        **ask.summary_resources(),
    params:
        settings=ask.study_key,
    message:
        "Making the tables and figures of {wildcards.study}"
    shell:
        "job {log:q} tabulate {wildcards.study}"


rule write_report:
    input:
        [paths.summary(study) for study in plan.studies],
        [paths.quality(subject) for subject in plan.recorded],
        paths.provenance,
    output:
        report(paths.report, category="Overview"),
        report(paths.findings, category="Overview"),
    log:
        paths.log("report"),
    localrule: True
    conda:
        "../../envs/cpu.yaml"
    message:
        "Writing the report"
    shell:
        "job {log:q} report"
