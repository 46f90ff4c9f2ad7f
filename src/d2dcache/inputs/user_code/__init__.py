"""Run a user's code, in a process of its own if a config names it."""
