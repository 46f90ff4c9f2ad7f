"""The built-in policies: functions that return the table hold[role, file]."""
