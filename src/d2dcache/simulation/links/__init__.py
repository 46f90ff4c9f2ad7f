"""The power that each receiver gets from its own sender, and from all other senders."""
