"""Guess what a table does not declare: its separator, header, footer and columns."""
