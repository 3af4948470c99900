"""Links the flight code into one module for a board, as a linker would for C.

Each .mpy file carries its own copy of every name that it uses, and MicroPython's `const` stops at
the edge of a module. One module with its constants written in place is a quarter smaller.
"""

import ast
import builtins
import importlib
from collections import Counter
from collections.abc import Iterable, Iterator
from graphlib import TopologicalSorter
from pathlib import Path

import fsw

_ROOT = Path(fsw.__file__).resolve().parent.parent
_NEVER_ON_A_BOARD = (
    "TYPE_CHECKING",
    "__name__ == '__main__'",
    "sys.implementation.name != 'micropython'",
    "TYPE_CHECKING or sys.implementation.name != 'micropython'",
)
_Scope = ast.FunctionDef | ast.ClassDef | ast.Lambda


def link(entry_modules: Iterable[str]) -> str:
    """The source of one module that holds all that the entry modules load.

    A top-level name is kept unless it would clash; then it gains a number.
    """
    trees = _load(entry_modules)
    outside = {ast.unparse(node) for tree in trees.values() for node in _outside_imports(tree)}
    definitions = [(module, name) for module, tree in trees.items() for name in _defined(tree)]
    uses = Counter(name for _, name in definitions)
    uses.update({*dir(builtins), *" ".join(outside).replace(",", "").split()})
    uses.update({name for tree in trees.values() for name in _inner_names(tree)})
    meanings: dict[str, str] = {}
    for number, (module, name) in enumerate(definitions):
        linked = name if uses[name] == 1 else f"{name}_{number}"
        meanings[f"{module}.{name}"] = _integer_literal(module, name) or linked
    parts = [_Resolve(module, tree, meanings).visit(tree) for module, tree in trees.items()]
    return "\n".join([*sorted(outside), *map(ast.unparse, parts)])


def _load(entry_modules: Iterable[str]) -> dict[str, ast.Module]:
    """Each module after those that it imports."""
    paths = {
        ".".join(path.relative_to(_ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (_ROOT / "fsw").rglob("*.py")
    }
    trees: dict[str, ast.Module] = {}
    needs: dict[str, list[str]] = {}
    waiting = list(entry_modules)
    while waiting:
        module = waiting.pop()
        if module not in trees:
            trees[module] = _CutHostBranches().visit(ast.parse(paths[module].read_text("utf-8")))
            names = _imported(trees[module]).values()
            needs[module] = [name if name in paths else name.rpartition(".")[0] for name in names]
            waiting += needs[module]
    return {module: trees[module] for module in TopologicalSorter(needs).static_order()}


def _is_from_fsw(node: ast.AST) -> bool:
    return isinstance(node, ast.ImportFrom) and (node.module or "").partition(".")[0] == "fsw"


def _outside_imports(tree: ast.Module) -> Iterator[ast.stmt]:
    return (
        n for n in tree.body if isinstance(n, ast.Import | ast.ImportFrom) and not _is_from_fsw(n)
    )


def _imported(tree: ast.Module) -> dict[str, str]:
    """The full name of everything that a module takes from the rest of fsw."""
    return {
        alias.asname or alias.name: f"{node.module}.{alias.name}"
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and _is_from_fsw(node)
        for alias in node.names
    }


def _name_of(statement: ast.stmt) -> str | None:
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return name
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
    return None


def _defined(tree: ast.Module) -> Iterator[str]:
    return filter(None, map(_name_of, tree.body))


def _bound_in(scope: _Scope) -> set[str]:
    if isinstance(scope, ast.ClassDef):
        return {name for s in scope.body if not isinstance(s, _Scope) and (name := _name_of(s))}
    return {
        node.arg if isinstance(node, ast.arg) else node.id
        for node in ast.walk(scope)
        if isinstance(node, ast.arg)
        or (isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store))
    }


def _inner_names(tree: ast.Module) -> set[str]:
    return {name for node in ast.walk(tree) if isinstance(node, _Scope) for name in _bound_in(node)}


def _integer_literal(module: str, name: str) -> str | None:
    """For a public integer constant. Private ones are left to `const`."""
    if not name.isupper() or name.startswith("_"):
        return None
    if name == "TYPE_CHECKING":  # also in the board port, which cannot be imported here
        return "False"
    value = getattr(importlib.import_module(module), name)
    return repr(value) if isinstance(value, int) else None


class _CutHostBranches(ast.NodeTransformer):
    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return (
            (node.orelse or [ast.Pass()]) if ast.unparse(node.test) in _NEVER_ON_A_BOARD else node
        )


class _Resolve(ast.NodeTransformer):
    """Replaces each global name of one module by its meaning: a linked name or an integer."""

    def __init__(self, module: str, tree: ast.Module, meanings: dict[str, str]) -> None:
        self._meanings = meanings
        self._globals = {name: f"{module}.{name}" for name in _defined(tree)} | _imported(tree)

    def visit_Module(self, node: ast.Module) -> ast.AST:
        body, node.body = node.body, []
        for statement in body:
            name = _name_of(statement)
            linked = self._meanings[self._globals[name]] if name else "none"
            is_inlined = not linked.isidentifier() or linked in ("True", "False")
            if not (is_inlined or isinstance(statement, ast.Import | ast.ImportFrom)):
                self.visit(statement)
                node.body.append(statement)
                if isinstance(statement, ast.FunctionDef | ast.ClassDef):
                    statement.name = linked
        return node

    def visit(self, node: ast.AST) -> ast.AST:
        outer = self._globals
        if isinstance(node, _Scope):
            shadowed = _bound_in(node)
            if isinstance(node, ast.ClassDef) and shadowed & outer.keys():
                raise ValueError(
                    f"class {node.name} hides a global name, which linking cannot keep"
                )
            self._globals = {name: full for name, full in outer.items() if name not in shadowed}
        resolved: ast.AST = super().visit(node)
        self._globals = outer
        return resolved

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        return ast.Pass() if _is_from_fsw(node) else node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._meaning(self._globals.get(node.id)) or node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = self._globals.get(node.value.id) if isinstance(node.value, ast.Name) else None
        return self._meaning(f"{owner}.{node.attr}") or self.generic_visit(node)

    def _meaning(self, full_name: str | None) -> ast.expr | None:
        source = self._meanings.get(full_name or "")
        return ast.parse(source, mode="eval").body if source else None
