"""The dictionary's parameters by number. Each is an attribute of the part that uses it."""

from fsw.dictionary import codes
from fsw.executive.state.permission import LIMITS, Permission
from fsw.executive.state.settings import Settings
from fsw.planning.options import Options


def is_in_range(number: int, value: int) -> bool:
    table = codes.PARAMETERS
    return number < len(table) and table[number][1] <= value <= table[number][2]


class Parameters:
    def __init__(self, settings: Settings, permission: Permission, options: Options) -> None:
        self._settings = settings
        self._permission = permission
        self._options = options

    def get(self, number: int) -> int:
        name = codes.PARAMETERS[number][0]
        value: int = getattr(self._owner(name), name)
        return value

    def set(self, number: int, value: int) -> None:
        name = codes.PARAMETERS[number][0]
        if name in LIMITS:
            self._permission.set_limit(name, value)
        else:
            setattr(self._owner(name), name, value)
            self._settings.table.touch()

    def set_defaults(self) -> None:
        for number in range(len(codes.PARAMETERS)):
            self.set(number, codes.PARAMETERS[number][3])

    def _owner(self, name: str) -> object:
        if name in LIMITS:
            return self._permission
        return self._settings if hasattr(self._settings, name) else self._options
