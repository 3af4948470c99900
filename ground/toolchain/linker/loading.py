"""Reads the modules of fsw, and notes in each node where it came from."""

import ast
from collections.abc import Iterable
from pathlib import Path

from ground.toolchain.linker.folding import Fold
from ground.toolchain.linker.forms import check_forms, is_from_fsw
from ground.toolchain.linker.syntax import refusal


def load(root: Path, entry_modules: Iterable[str]) -> dict[str, ast.Module]:
    """The modules by name, in the order in which Python would finish importing them."""
    paths = {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (root / "fsw").rglob("*.py")
    }
    trees: dict[str, ast.Module] = {}

    def visit(module: str, importers: tuple[str, ...]) -> None:
        if module in trees:
            return
        file = paths[module].relative_to(root).as_posix()
        tree = ast.parse(paths[module].read_text("utf-8"), file)
        _note_places(tree, file, "")
        check_forms(tree)
        tree = Fold().visit(tree)
        for statement in imports_in(tree):
            for alias in statement.names:
                submodule = f"{statement.module}.{alias.name}"
                needed = submodule if submodule in paths else str(statement.module)
                if needed not in paths or needed in (*importers, module):
                    raise refusal(statement, "an import in a circle, or of a missing module")
                visit(needed, (*importers, module))
        trees[module] = tree

    for module in entry_modules:
        visit(module, ())
    return trees


def imports_in(tree: ast.Module) -> list[ast.ImportFrom]:
    """The statements that take something from the rest of fsw, from the top down."""
    found = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
    return sorted(filter(is_from_fsw, found), key=lambda node: node.lineno)


def _note_places(node: ast.AST, file: str, within: str) -> None:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        within = f"{within}.{node.name}".lstrip(".")
    if line := getattr(node, "lineno", 0):
        vars(node)["place"] = (file, within, line)
    for child in ast.iter_child_nodes(node):
        _note_places(child, file, within)
