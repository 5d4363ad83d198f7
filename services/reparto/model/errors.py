"""The errors that Reparto raises on purpose."""

from reparto.model.messages import LINES


class RepartoError(Exception):
    """The operation failed; the message says what to do about it."""


class InputError(RepartoError):
    """Bad input. Each of `problems` names a place and a cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(problems[0] if len(problems) == 1 else LINES(items=problems))
        self.problems = problems


class NotFoundError(InputError):
    """The input names something that does not exist."""


class ConflictError(InputError):
    """The request conflicts with the current state."""


class ForbiddenError(InputError):
    """The caller may not do this."""


class UnavailableError(RepartoError):
    """A server that Reparto depends on does not answer. Trying again later may work."""


class NewerReleaseError(UnavailableError):
    """A newer release has written data that this process cannot read. The request will work after an upgrade."""
