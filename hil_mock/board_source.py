"""The flight code as a board needs it: host-only branches cut, and constants written in place.

MicroPython's `const` works within one module. Across modules a constant costs its name in every
file and a look-up at run time, and in viper a call as well.
"""

import ast
import importlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import fsw

_ROOT = Path(fsw.__file__).resolve().parent.parent
_TRUTH_ON_A_BOARD = {
    "TYPE_CHECKING": False,
    "sys.implementation.name != 'micropython'": False,
    "TYPE_CHECKING or sys.implementation.name != 'micropython'": False,
    "sys.implementation.name == 'micropython'": True,
}


def board_sources(entry_modules: Iterable[str]) -> dict[Path, str]:
    """Source by relative path, for every module that the entry modules load."""
    trees: dict[str, ast.Module] = {}
    waiting = list(entry_modules)
    while waiting:
        module = waiting.pop()
        if module not in trees and (path := _path(module)):
            trees[module] = _CutHostBranches().visit(ast.parse((_ROOT / path).read_text("utf-8")))
            waiting += [module.rpartition(".")[0], *_imports(trees[module]).values()]
            waiting += [n.module for n in _import_statements(trees[module]) if n.module]
    constants = {
        f"{module}.{name}": value
        for module, tree in trees.items()
        for name, value in _constants(module, tree)
    }
    return {
        path: ast.unparse(_drop_unused_imports(_Inline(module, tree, constants).visit(tree)))
        for module, tree in sorted(trees.items())
        if (path := _path(module))
    }


def _path(module: str) -> Path | None:
    if module.partition(".")[0] != "fsw":
        return None
    stem = Path(*module.split("."))
    # Listing the folder keeps the class Deck apart from deck.py where file names ignore case.
    names = {entry.name for entry in (_ROOT / stem.parent).glob(f"{stem.name}*")}
    if f"{stem.name}.py" in names:
        return stem.with_suffix(".py")
    return stem / "__init__.py" if stem.name in names else None


def _import_statements(tree: ast.Module) -> Iterator[ast.ImportFrom]:
    return (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))


def _imports(tree: ast.Module) -> dict[str, str]:
    """The full name of each name that is imported from somewhere."""
    return {
        alias.asname or alias.name: f"{node.module}.{alias.name}"
        for node in _import_statements(tree)
        for alias in node.names
    }


def _assigned_name(statement: ast.stmt) -> str:
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)]):
            return name
    return ""


def _constants(module: str, tree: ast.Module) -> Iterator[tuple[str, int]]:
    """Public integers in capitals. Private ones are left to `const`."""
    for name in map(_assigned_name, tree.body):
        if name.isupper() and not name.startswith("_"):
            value = getattr(importlib.import_module(module), name)
            if isinstance(value, int):
                yield name, value


def _drop_unused_imports(tree: ast.Module) -> ast.Module:
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for statement in list(tree.body):
        if isinstance(statement, ast.Import | ast.ImportFrom):
            statement.names = [a for a in statement.names if (a.asname or a.name) in used]
            if not statement.names:
                tree.body.remove(statement)
    return tree


class _CutHostBranches(ast.NodeTransformer):
    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        truth = _TRUTH_ON_A_BOARD.get(ast.unparse(node.test))
        return node if truth is None else (node.body if truth else node.orelse) or [ast.Pass()]


class _Inline(ast.NodeTransformer):
    def __init__(self, module: str, tree: ast.Module, constants: dict[str, int]) -> None:
        self._constants = constants
        self._module = module
        self._imported = _imports(tree)

    def visit_Module(self, node: ast.Module) -> ast.AST:
        node.body = [s for s in node.body if self._full(_assigned_name(s)) not in self._constants]
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._literal(self._full(node.id)) or node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = self._full(node.value.id) if isinstance(node.value, ast.Name) else ""
        return self._literal(f"{owner}.{node.attr}") or self.generic_visit(node)

    def _full(self, name: str) -> str:
        return self._imported.get(name, f"{self._module}.{name}")

    def _literal(self, full_name: str) -> ast.expr | None:
        if full_name not in self._constants:
            return None
        return ast.parse(repr(self._constants[full_name]), mode="eval").body
