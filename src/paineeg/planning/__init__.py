"""From settings to jobs. Every cluster job parses the Snakefile, so imports here are light."""
