"""The shapes in which the dictionary describes things. Not carried on a board."""


class Choice:
    """One value of an enumeration."""

    def __init__(self, name: str, value: int, description: str) -> None:
        self.name = name
        self.value = value
        self.description = description


class Enumeration:
    """Describes constants of `modules`: each keyword is one's name, and its text what it means."""

    def __init__(self, name: str, *modules: object, **descriptions: str) -> None:
        self.name = name
        self.choices = [
            Choice(key, next(getattr(m, key) for m in modules if hasattr(m, key)), description)
            for key, description in descriptions.items()
        ]


class Field:
    """`kind` comes from the message's layout: a `struct` letter, or `*` for the final bytes,
    whose number is the value of the field before."""

    def __init__(
        self, name: str, description: str, unit: str = "", enumeration: "Enumeration | None" = None
    ) -> None:
        self.name = name
        self.description = description
        self.unit = unit
        self.enumeration = enumeration
        self.kind = ""


class Message:
    """A command or a telemetry packet. `modes` lists those that accept a command."""

    def __init__(
        self, name: str, apid: int, code: int, layout: bytes, description: str, *fields: Field
    ) -> None:
        kinds = layout.decode()[1:]
        if len(kinds) != len(fields):
            raise ValueError(name + ": the fields do not match the layout")
        self.name = name
        self.apid = apid
        self.service = code >> 8
        self.subtype = code & 255
        self.description = description
        self.modes: list[int] = []
        self.fields = [Field(f.name, f.description, f.unit, f.enumeration) for f in fields]
        for index, kind in enumerate(kinds):
            self.fields[index].kind = kind


class Parameter:
    def __init__(
        self, number: int, limits: "tuple[str, int, int, int]", unit: str, description: str
    ) -> None:
        self.number = number
        self.name, self.least, self.greatest, self.default = limits
        self.unit = unit
        self.description = description
