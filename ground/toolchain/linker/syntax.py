"""Questions about syntax trees that several of the linker's passes ask."""

import ast
from collections.abc import Iterator

from ground.errors import CounterpoiseError


def refusal(node: ast.AST, what: str) -> CounterpoiseError:
    file, _, line = vars(node)["place"]
    return CounterpoiseError(f"{file}:{line}: the linker does not accept {what}")


def name_of(statement: ast.AST) -> str | None:
    """The one name that a definition or an assignment binds."""
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return name
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
    return None


def names_of(statement: ast.AST) -> set[str]:
    """All the names that a definition or an assignment binds."""
    if isinstance(statement, ast.Assign):
        return set().union(*map(stored_names, statement.targets))
    name = name_of(statement)
    return {name} if name else set()


def stored_names(tree: ast.AST) -> set[str]:
    return {
        node.id
        for node in ast.walk(tree)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }


def arguments_of(tree: ast.AST) -> list[ast.arg]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.arg)]


def members_of(owner: ast.ClassDef) -> set[str]:
    """What the class defines, and all that its methods reach through `self`."""
    members = {name for statement in owner.body for name in names_of(statement)}
    for node in ast.walk(owner):
        match node:
            case ast.Attribute(value=ast.Name(id="self"), attr=name):
                members.add(name)
    return members


def stored_from_outside(program: ast.Module) -> set[str]:
    """The attributes that are set other than through a method's `self`, so on any object."""
    names = set()
    for statement in program.body:
        for node in ast.walk(statement):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                is_of_self = isinstance(node.value, ast.Name) and node.value.id == "self"
                if not (is_of_self and isinstance(statement, ast.ClassDef)):
                    names.add(node.attr)
    return names


def public_members_of(owners: list[ast.ClassDef]) -> set[str]:
    return {name for owner in owners for name in members_of(owner) if not name.startswith("_")}


def strings_in(tree: ast.AST) -> Iterator[str]:
    """Any of them may name an attribute, through `getattr` or `setattr`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def has_effect(tree: ast.AST) -> bool:
    """A subscript counts, since it may raise or read a register of the hardware."""
    effects = ast.Call | ast.NamedExpr | ast.Subscript
    return any(isinstance(node, effects) for node in ast.walk(tree))
