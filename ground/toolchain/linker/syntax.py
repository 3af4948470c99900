"""Questions about syntax trees that several of the linker's passes ask."""

import ast
from collections.abc import Iterator

Scope = ast.FunctionDef | ast.ClassDef | ast.Lambda


def name_of(statement: ast.AST) -> str | None:
    """The one name that a definition or an assignment binds."""
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)]):
            return name
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
    return None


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
    members = {name for statement in owner.body if (name := name_of(statement))}
    for node in ast.walk(owner):
        match node:
            case ast.Attribute(value=ast.Name(id="self"), attr=name):
                members.add(name)
    return members


def public_members_of(owners: list[ast.ClassDef]) -> set[str]:
    return {name for owner in owners for name in members_of(owner) if not name.startswith("_")}


def strings_in(tree: ast.AST) -> Iterator[str]:
    """Any of them may name an attribute, through `getattr` or `setattr`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def has_call(tree: ast.AST) -> bool:
    return any(isinstance(node, ast.Call | ast.NamedExpr) for node in ast.walk(tree))
