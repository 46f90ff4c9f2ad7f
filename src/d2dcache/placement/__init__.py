"""Policies: functions that return the table hold[role, file]. Ours, and those of the user."""
