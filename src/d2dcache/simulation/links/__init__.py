"""The power that each receiver gets from its sender, and from all others."""
