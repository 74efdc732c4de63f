usage:
  mandatory-flags:
    desc: >-
      Install the paineeg package where Snakemake runs, since the Snakefile imports it.
      docs/running.md shows the workflow as a module, and docs/cluster.md its Apptainer image.
  software-stack-deployment:
    conda: false
    apptainer: true
    apptainer+conda: false
  report: true
