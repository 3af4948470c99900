"""Gives globals, attributes and arguments short names, and as few different ones as will do.

MicroPython keeps each distinct name in the heap, and refers to the first 128 in one byte. Two
attributes can share a name if no class has both. One that is set from outside its class shares
with none, since the object may be of any class.
"""

import array
import ast
import hashlib
import io
import itertools
from collections import Counter
from types import GeneratorType

from ground.toolchain.linker.forms import BUILTINS
from ground.toolchain.linker.syntax import (
    arguments_of,
    members_of,
    name_of,
    names_of,
    refusal,
    stored_from_outside,
    stored_names,
    strings_in,
)

# Attributes of objects that are not ours, which a class of ours may have too.
_FOREIGN = {"_machine", "_mpy", "version"}.union(  # of sys.implementation
    ("any", "deinit", "feed", "init", "irq", "sendbreak", "txdone"),  # of UARTs and the watchdog
    ("high", "low", "off", "on", "toggle", "value"),  # of pins
    *map(dir, (array.array, bytearray, dict, float, int, list, memoryview, range, set, str)),
    *map(dir, (GeneratorType, OSError, hashlib.sha256(), io.BytesIO)),
)
# In this file, a tuple whose name ends in _NAMES lists attributes for `getattr` and `setattr`.
_LISTS_OF_ATTRIBUTES = "fsw/executive/declarations.py"
# Attributes are spread over this many names, one for each slot of the interpreter's lookup cache.
_SPREAD = 64
_KERNEL_WEIGHT = 3  # of a use in machine code against one in bytecode
_COMPILED_AWAY = ("int", "micropython", "ptr8", "ptr16", "ptr32", "range")


def shorten_names(
    program: ast.Module, offered: list[ast.ClassDef], kept: set[str], own_globals: set[str]
) -> None:
    classes = [node for node in program.body if isinstance(node, ast.ClassDef)]
    imports = (node for node in program.body if isinstance(node, ast.Import | ast.ImportFrom))
    foreign = BUILTINS | {alias.name for node in imports for alias in node.names}
    listed = _listed_attributes(program)
    listings = Counter(str(node.value) for node in listed)
    fixed = _FOREIGN | kept | set(Counter(strings_in(program)) - listings)
    uses: Counter[str] = Counter()
    for node in ast.walk(program):
        if isinstance(node, ast.Attribute):
            uses[node.attr] += 1
            if _first_name(node) in foreign:
                fixed.add(node.attr)
    unshared = stored_from_outside(program) | set(listings)
    attributes = _share_names(_families(classes), fixed, unshared, uses)
    for string in listed:
        string.value = attributes.get(str(string.value), string.value)
    _rename_arguments(program, _keywords(program, offered))
    # In a class's body a global would be hidden by the member that has its short name.
    in_bodies = {node.id for owner in classes for node in _names_outside_methods(owner)}
    for owner in classes:
        defined = {name for member in owner.body for name in names_of(member)}
        for node in _names_outside_methods(owner):
            node.id = attributes.get(node.id, node.id) if node.id in defined else node.id
        for method in owner.body:
            if isinstance(method, ast.FunctionDef):
                method.name = attributes.get(method.name, method.name)
    _rename_globals(program, own_globals - in_bodies)
    for node in ast.walk(program):
        if isinstance(node, ast.Attribute):
            node.attr = attributes.get(node.attr, node.attr)


def mention_of_commonest(program: ast.Module) -> list[ast.stmt]:
    """To go first: the compiler numbers names as it meets them, and low numbers take less code."""
    uses: Counter[str] = Counter()
    for function in (node for node in ast.walk(program) if isinstance(node, ast.FunctionDef)):
        weight = _KERNEL_WEIGHT if function.decorator_list else 1
        arguments = [argument.arg for argument in arguments_of(function.args)]
        local = stored_names(function).union(arguments, _COMPILED_AWAY)
        uses.update(arguments)
        for node in ast.walk(function):
            if isinstance(node, ast.Attribute):
                uses[node.attr] += weight
            elif isinstance(node, ast.Name) and node.id not in local:
                uses[node.id] += weight
    names = ", ".join(f"__name__.{name}" for name, _ in uses.most_common(128))
    return ast.parse(f"if not __name__: [{names}]").body  # never run


def _listed_attributes(program: ast.Module) -> list[ast.Constant]:
    """The strings that serve only to name attributes, and so can be renamed with them."""
    strings = []
    for statement in program.body:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=ast.Tuple(elts=items)):
                if name.endswith("_NAMES") and vars(statement)["place"][0] == _LISTS_OF_ATTRIBUTES:
                    strings += [item for item in items if isinstance(item, ast.Constant)]
    return strings


def _first_name(node: ast.expr) -> str | None:
    """Such as `machine` for `machine.Pin.OUT`."""
    while isinstance(node, ast.Attribute):
        node = node.value
    return node.id if isinstance(node, ast.Name) else None


def _families(classes: list[ast.ClassDef]) -> list[set[str]]:
    """The members of each class, inherited ones included."""
    members: dict[str, set[str]] = {}
    for owner in classes:
        inherited = (members.get(ast.unparse(base), set()) for base in owner.bases)
        members[owner.name] = members_of(owner).union(*inherited)
    return list(members.values())


def _share_names(
    families: list[set[str]], fixed: set[str], unshared: set[str], uses: Counter[str]
) -> dict[str, str]:
    numbers: dict[str, int] = {}
    load: Counter[int] = Counter()
    free = {name for name in set().union(*families) - fixed if not name.startswith("__")}
    commonest = sorted(free, key=lambda name: (-uses[name], name))
    for name in (name for name in commonest if name not in unshared):
        taken = {numbers.get(other) for family in families if name in family for other in family}
        choices = [number for number in range(_SPREAD) if number not in taken]
        beyond = (number for number in itertools.count(_SPREAD) if number not in taken)
        numbers[name] = min(choices, key=load.__getitem__) if choices else next(beyond)
        load[numbers[name]] += uses[name]
    unused = itertools.count(max(numbers.values(), default=-1) + 1)
    numbers |= {name: next(unused) for name in commonest if name in unshared}
    return {name: f"_{number}" for name, number in numbers.items()}


def _names_outside_methods(owner: ast.ClassDef) -> list[ast.Name]:
    parts: list[ast.AST] = []
    for member in owner.body:
        if isinstance(member, ast.FunctionDef):
            parts += [member.args, *member.decorator_list]
        else:
            parts.append(member)
    return [node for part in parts for node in ast.walk(part) if isinstance(node, ast.Name)]


def _keywords(program: ast.Module, offered: list[ast.ClassDef]) -> set[str]:
    """The arguments that someone may pass by name."""
    names = set()
    unpacked_into = {}
    for node in ast.walk(program):
        if isinstance(node, ast.Call):
            names |= {keyword.arg for keyword in node.keywords if keyword.arg}
            if any(keyword.arg is None for keyword in node.keywords):
                unpacked_into[ast.unparse(node.func).rpartition(".")[2]] = node
    callees = [node for node in ast.walk(program) if name_of(node) in unpacked_into]
    for name, call in unpacked_into.items():
        named = [callee for callee in callees if name_of(callee) == name]
        if not named or not all(map(_has_own_arguments, named)):
            raise refusal(call, "** in a call whose function it cannot find by name")
    for owner in offered:
        callees += [node for node in owner.body if name_of(node) == "__init__"]
    return names | {argument.arg for callee in callees for argument in arguments_of(callee)}


def _has_own_arguments(callee: ast.AST) -> bool:
    if isinstance(callee, ast.ClassDef):
        return "__init__" in map(name_of, callee.body)
    return isinstance(callee, ast.FunctionDef)


def _rename_arguments(program: ast.Module, keywords: set[str]) -> None:
    members = (node.body if isinstance(node, ast.ClassDef) else [node] for node in program.body)
    for function in itertools.chain.from_iterable(members):
        if isinstance(function, ast.FunctionDef):
            own = [a for a in function.args.args if a.arg != "self" and a.arg not in keywords]
            short = {argument.arg: f"_a{number}" for number, argument in enumerate(own)}
            for argument in own:
                argument.arg = short[argument.arg]
            for node in (node for part in function.body for node in ast.walk(part)):
                if isinstance(node, ast.Name):
                    node.id = short.get(node.id, node.id)
                elif isinstance(node, ast.arg):
                    node.arg = short.get(node.arg, node.arg)
                elif isinstance(node, ast.ExceptHandler) and node.name:
                    node.name = short.get(node.name, node.name)


def _rename_globals(program: ast.Module, renamable: set[str]) -> None:
    names = [node for node in ast.walk(program) if isinstance(node, ast.Name)]
    definitions = [s for s in program.body if isinstance(s, ast.FunctionDef | ast.ClassDef)]
    uses = Counter([*(node.id for node in names), *(node.name for node in definitions)])
    commonest = (name for name, _ in uses.most_common() if name in renamable)
    short = {name: f"_{number}" for number, name in enumerate(commonest)}
    for node in names:
        node.id = short.get(node.id, node.id)
    for definition in definitions:
        definition.name = short.get(definition.name, definition.name)
