"""Drops the globals and methods that nothing reachable from the exports names."""

import ast

from ground.toolchain.linker.syntax import has_effect, name_of, strings_in


def prune(program: ast.Module, attributes: set[str], exports: set[str]) -> None:
    globals_used, attributes_used = set(exports), set(attributes)
    live: set[ast.stmt] = set()

    def reach(statement: ast.stmt) -> None:
        live.add(statement)
        parts = statement.bases if isinstance(statement, ast.ClassDef) else [statement]
        for part in parts:
            attributes_used.update(strings_in(part))
            for node in ast.walk(part):
                if isinstance(node, ast.Name):
                    globals_used.add(node.id)
                elif isinstance(node, ast.Attribute):
                    attributes_used.add(node.attr)

    classes = [node for node in program.body if isinstance(node, ast.ClassDef)]
    _drop_abstract_methods(program, classes)
    reached = -1
    while reached < len(live):
        reached = len(live)
        for statement in program.body:
            if statement not in live and _is_needed(statement, globals_used):
                reach(statement)
        for member in (member for owner in classes if owner in live for member in owner.body):
            if member not in live and _is_needed_member(member, attributes_used):
                reach(member)
    program.body = [statement for statement in program.body if statement in live]
    for owner in classes:
        owner.body = [member for member in owner.body if member in live] or [ast.Pass()]


def _is_needed(statement: ast.stmt, used: set[str]) -> bool:
    name = name_of(statement)
    return (
        name is None
        or name in used
        or (isinstance(statement, ast.Assign) and has_effect(statement))
    )


def _is_needed_member(member: ast.stmt, used: set[str]) -> bool:
    if isinstance(member, ast.FunctionDef):
        return member.name in used or member.name.startswith("__")
    return True


def _drop_abstract_methods(program: ast.Module, classes: list[ast.ClassDef]) -> None:
    """Only from a class with no base, where no inherited method can come to light instead."""
    asked_for = set(strings_in(program))
    bases = {ast.unparse(base) for owner in classes for base in owner.bases}
    for owner in classes:
        if owner.name in bases and not owner.bases:
            owner.body = [m for m in owner.body if not _is_abstract(m) or name_of(m) in asked_for]


def _is_abstract(member: ast.stmt) -> bool:
    match member:
        case ast.FunctionDef(body=[ast.Raise(exc=ast.Name(id="NotImplementedError"))]):
            return not member.name.startswith("__")
    return False
