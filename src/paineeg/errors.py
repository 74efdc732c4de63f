"""Errors whose message is written for the user and shown without a traceback."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the fix."""


class UnreadableRecording(InputError):
    """A recording that is damaged, of an unknown format, or holds no EEG."""


class FitFailed(RuntimeError):
    """A model that could not be fitted to its training data, such as a collapsed HMM."""
