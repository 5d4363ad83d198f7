"""The errors that Reparto raises on purpose."""

from reparto.model.messages import LINES


class RepartoError(Exception):
    """The job cannot be done; the message says what to do about it."""


class InputError(RepartoError):
    """Bad input. Each of `problems` names a place and a cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(problems[0] if len(problems) == 1 else LINES(items=problems))
        self.problems = problems


class NotFoundError(InputError):
    """There is no such thing."""


class ConflictError(InputError):
    """It exists, but that cannot be done with it now."""


class UnavailableError(RepartoError):
    """Something that Reparto stands on does not answer. Trying again later may work."""
