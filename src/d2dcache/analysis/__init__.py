"""The deterministic engines, `paper` and `refined`."""
