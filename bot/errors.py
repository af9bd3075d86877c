"""The errors that people are meant to read."""


class UserError(Exception):
    """A wrong call or unusable input. The message names the cause and, where it can, the remedy."""

    exit_status = 2


class FaultError(UserError):
    """The registry, or a file that it points at, is definitely missing or wrong."""

    exit_status = 1


class UnverifiedError(UserError):
    """A host gave no usable answer, so nothing is known. Trying later may help."""

    exit_status = 3
