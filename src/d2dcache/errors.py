"""The error that users see without a traceback."""


class InputError(ValueError):
    """Bad input. The message names the key or line, and the fix."""
