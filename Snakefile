# The workflow lies where Snakemake's catalogue expects it. `include:` would lose its default target.
workflow.include("workflow/Snakefile", overwrite_default_target=True)
