"""The engines `paper` and `refined`. Equation numbers are those of docs/method.md."""
