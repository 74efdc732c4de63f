"""Each study's tables and figures: a module with `outputs(results)`."""
