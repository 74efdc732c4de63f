"""The work of each rule: a module with `run(plan, *arguments)`."""
