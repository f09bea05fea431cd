"""The errors that a user is meant to read."""


class AdmmlabError(ValueError):
    """Bad input or configuration. The message is short and names the cause."""


class UnsupportedError(AdmmlabError):
    """The method, or one of its parts, cannot solve this problem."""
