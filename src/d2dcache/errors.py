"""What users are told in place of a traceback."""


class InputError(ValueError):
    """Bad input. The message names the key or line, and the fix."""


class StudyWarning(UserWarning):
    """The numbers were computed, but there is something to know before trusting them."""
