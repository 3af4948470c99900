"""Joins modules into one, with their constants written in place and their other globals apart."""

import ast
from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter
from pathlib import Path

from ground.toolchain.linker.folding import Fold, constant_value
from ground.toolchain.linker.syntax import Scope, arguments_of, name_of, stored_names

_Meanings = dict[str, str | int | bytes]  # by full name: a linked name, or a constant's value


def join(
    root: Path, wanted: Iterable[str], constants: Mapping[str, int]
) -> tuple[ast.Module, dict[str, str]]:
    """All that `wanted` load, and the name that each global has in it."""
    meanings: _Meanings = dict(constants)
    imports: dict[str, ast.stmt] = {}
    body: list[ast.stmt] = []
    for module, tree in _load(root, (name.rpartition(".")[0] for name in wanted)).items():
        own = {name: f"{module}.{name}" for name in _globals_of(tree)}
        resolve = _Resolve(own | _imported(tree), meanings)
        for full_name in own.values():
            meanings.setdefault(full_name, full_name.replace(".", "__"))
        for statement in tree.body:
            name = name_of(statement)
            if name and isinstance(statement, ast.Assign) and name.isupper():
                value = constant_value(Fold().visit(resolve.visit(statement.value)))
                if value is not None:
                    meanings[own[name]] = constants.get(own[name], value)
                    continue
            for part in Fold().visit(resolve.visit(ast.Module([statement], []))).body:
                if isinstance(part, ast.Import | ast.ImportFrom):
                    imports[ast.unparse(part)] = part
                else:
                    body.append(part)
    names = {full: name for full, name in meanings.items() if isinstance(name, str)}
    return ast.Module([*imports.values(), *body], []), names


def _load(root: Path, entry_modules: Iterable[str]) -> dict[str, ast.Module]:
    """Each module after those that it imports."""
    paths = {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (root / "fsw").rglob("*.py")
    }
    trees: dict[str, ast.Module] = {}
    needs: dict[str, list[str]] = {}
    waiting = list(entry_modules)
    while waiting:
        module = waiting.pop()
        if module not in trees:
            tree = ast.parse(paths[module].read_text("utf-8"))
            _note_places(tree, paths[module].relative_to(root).as_posix(), "")
            trees[module] = Fold().visit(tree)
            names = _imported(tree).values()
            needs[module] = [name if name in paths else name.rpartition(".")[0] for name in names]
            waiting += needs[module]
    return {module: trees[module] for module in TopologicalSorter(needs).static_order()}


def _note_places(node: ast.AST, file: str, within: str) -> None:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        within = f"{within}.{node.name}".lstrip(".")
    if isinstance(node, ast.stmt):
        vars(node)["place"] = (file, within, node.lineno)
    for child in ast.iter_child_nodes(node):
        _note_places(child, file, within)


def _globals_of(tree: ast.Module) -> list[str]:
    names = []
    waiting: list[ast.AST] = list(tree.body)
    for node in waiting:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.append(node.id)
        else:
            waiting += ast.iter_child_nodes(node)
    return names


def _is_from_fsw(node: ast.ImportFrom) -> bool:
    return (node.module or "").partition(".")[0] == "fsw"


def _imported(tree: ast.Module) -> dict[str, str]:
    """The full name of everything that a module takes from the rest of fsw."""
    return {
        alias.asname or alias.name: f"{node.module}.{alias.name}"
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and _is_from_fsw(node)
        for alias in node.names
    }


class _Resolve(ast.NodeTransformer):
    """Replaces each global name of one module by its meaning."""

    def __init__(self, full_names: dict[str, str], meanings: _Meanings) -> None:
        self._globals = full_names
        self._meanings = meanings
        self._depth = 0

    def visit(self, node: ast.AST) -> ast.AST:
        outer = self._globals
        if not isinstance(node, Scope):
            resolved: ast.AST = super().visit(node)
            return resolved
        if not isinstance(node, ast.Lambda) and not self._depth:
            node.name = str(self._meanings[outer[node.name]])
        if isinstance(node, ast.ClassDef):
            if any(name_of(s) in outer for s in node.body if isinstance(s, ast.Assign)):
                raise ValueError(f"{node.name} hides a global name, which linking cannot keep")
        else:
            local = stored_names(node) | {argument.arg for argument in arguments_of(node)}
            self._globals = {name: full for name, full in outer.items() if name not in local}
        self._depth += 1
        self.generic_visit(node)
        self._depth -= 1
        self._globals = outer
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        return ast.Pass() if _is_from_fsw(node) else node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._meaning(self._globals.get(node.id), node.ctx) or node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = self._globals.get(node.value.id) if isinstance(node.value, ast.Name) else None
        return self._meaning(f"{owner}.{node.attr}", node.ctx) or self.generic_visit(node)

    def _meaning(self, full_name: str | None, context: ast.expr_context) -> ast.expr | None:
        meaning = self._meanings.get(full_name or "")
        if isinstance(meaning, str):
            return ast.Name(meaning, context)
        return None if meaning is None else ast.Constant(meaning)
