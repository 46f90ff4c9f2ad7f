"""What the Snakefile calls: the plan of a study, its jobs and its messages."""
