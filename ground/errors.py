"""Failures that a user can act on. Each carries the exit code of the command line."""


class CounterpoiseError(Exception):
    """A failure whose message is meant for the user, so it is shown without a traceback."""

    exit_code = 1


class IllegalPlanError(CounterpoiseError):
    """A plan breaks a rule of the deck."""


class InputError(CounterpoiseError):
    """A file or an option is wrong. The message names the place and the fix."""

    exit_code = 2


class ImpossibleError(CounterpoiseError):
    """The planner proved that no plan exists."""

    exit_code = 3


class BudgetExhaustedError(CounterpoiseError):
    """The planner found no plan within its budget. One may still exist."""

    exit_code = 4


class YawLimitError(CounterpoiseError):
    """The best plan found exceeds the operator's yaw limit."""

    exit_code = 5
