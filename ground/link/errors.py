"""What can go wrong between the ground and the spacecraft."""

import logging

from ground.errors import CounterpoiseError

notices = logging.getLogger("counterpoise")
"""What an operator should know, but what stops nothing. By default it goes to standard error."""


class LinkError(CounterpoiseError):
    """The link cannot be opened, was lost, or does not carry commands through."""


class NoAnswerError(LinkError):
    """Every attempt timed out. The command may have acted all the same."""


class OutcomeUnknownError(LinkError):
    """The spacecraft reset, or heard another station, before it reported on a command."""


class CommandRejectedError(CounterpoiseError):
    """The spacecraft refused a command or failed at it. `reason` is a name from the dictionary."""

    def __init__(self, message: str, reason: str, culprit: int) -> None:
        super().__init__(message)
        self.reason = reason
        self.culprit = culprit
