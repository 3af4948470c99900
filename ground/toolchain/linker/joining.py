"""Joins modules into one, with their constants written in place and their other globals apart."""

import ast
from collections.abc import Iterable, Mapping
from pathlib import Path

from ground.errors import CounterpoiseError
from ground.toolchain.linker.folding import Fold, constant_value, literal, truth
from ground.toolchain.linker.forms import BUILTINS, is_from_fsw
from ground.toolchain.linker.loading import imports_in, load
from ground.toolchain.linker.syntax import arguments_of, name_of, names_of, refusal, stored_names

_Meanings = dict[str, str | int | bytes]  # by full name: a linked name, or a constant's value


def join(
    root: Path, wanted: Iterable[str], constants: Mapping[str, int]
) -> tuple[ast.Module, dict[str, str]]:
    """All that `wanted` load, and the name that each global has in it."""
    meanings: _Meanings = {}
    imports: dict[str, ast.stmt] = {}
    body: list[ast.stmt] = []
    for name, tree in load(root, (name.rpartition(".")[0] for name in wanted)).items():
        for statement in _Module(name, tree, meanings, constants).statements():
            if isinstance(statement, ast.Import | ast.ImportFrom):
                _add_import(imports, statement)
            else:
                body.append(statement)
    for name in constants:
        if not isinstance(meanings.get(name), int):
            raise CounterpoiseError(f"the flight code has no constant {name}")
    _check_bases(body)
    names = {full: name for full, name in meanings.items() if isinstance(name, str)}
    return ast.Module([*imports.values(), *body], []), names


def _add_import(imports: dict[str, ast.stmt], statement: ast.Import | ast.ImportFrom) -> None:
    for alias in statement.names:
        single: ast.stmt = ast.Import([alias])
        if isinstance(statement, ast.ImportFrom):
            single = ast.ImportFrom(statement.module, [alias], 0)
        vars(single)["place"] = vars(statement)["place"]
        if ast.unparse(imports.setdefault(alias.name, single)) != ast.unparse(single):
            raise refusal(statement, f"two imports that give {alias.name} different meanings")


def _check_bases(body: list[ast.stmt]) -> None:
    """Attributes can be renamed only if all that a class inherits is known."""
    known = {"Exception", "object"}
    for owner in body:
        if isinstance(owner, ast.ClassDef):
            if not known.issuperset(map(ast.unparse, owner.bases)):
                raise refusal(owner, "a base that is not a class of fsw under its own name")
            known.add(owner.name)


def _bound_by(statement: ast.stmt) -> list[str]:
    """The globals that a statement binds, in either branch if it has two."""
    if isinstance(statement, ast.If):
        return [name for each in statement.body + statement.orelse for name in _bound_by(each)]
    return sorted(names_of(statement))


class _Module(ast.NodeTransformer):
    """Replaces each global name of one module by its meaning."""

    def __init__(
        self, name: str, tree: ast.Module, meanings: _Meanings, constants: Mapping[str, int]
    ) -> None:
        self._tree = tree
        self._meanings = meanings
        self._constants = constants
        own = {each: f"{name}.{each}" for statement in tree.body for each in _bound_by(statement)}
        meanings.update({full: full.replace(".", "__") for full in own.values()})
        self._globals = dict(own)  # the full name of each
        self._foreign = set(BUILTINS)
        self._local: set[str] = set()
        self._bound: set[str] = set()
        for statement in imports_in(tree):
            for alias in statement.names:
                short, full = alias.asname or alias.name, f"{statement.module}.{alias.name}"
                if self._globals.setdefault(short, full) != full:
                    raise refusal(statement, f"a second meaning for {short}")
                if full in meanings:  # Another module may import it from this one.
                    meanings[f"{name}.{short}"] = meanings[full]

    def statements(self) -> list[ast.stmt]:
        """Constants are settled first, since a function may use one that is defined below it."""
        kept = self._settle(self._tree.body)
        for statement in kept:
            if isinstance(statement, ast.FunctionDef | ast.ClassDef):
                statement.name = str(self._meanings[self._globals[statement.name]])
                Fold().visit(self.visit(statement))
            for node in ast.walk(statement):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "const":
                    raise refusal(node, "const() other than for a small global named in capitals")
        return kept

    def _settle(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        kept = []
        for statement in statements:
            if isinstance(statement, ast.If):
                is_true = truth(self.visit(statement.test))
                if is_true is None:
                    raise refusal(statement, "an `if` outside a function that tests no constant")
                kept += self._settle(statement.body if is_true else statement.orelse)
            elif not (is_from_fsw(statement) or isinstance(statement, ast.Pass)):
                self._bind(statement)
                if not (isinstance(statement, ast.Assign) and self._is_constant(statement)):
                    kept.append(statement)
        return kept

    def _bind(self, statement: ast.stmt) -> None:
        for name in _bound_by(statement):
            if name in self._bound:
                raise refusal(statement, f"a second value for the global {name}")
            self._bound.add(name)
        if isinstance(statement, ast.Import | ast.ImportFrom):
            for alias in statement.names:
                if alias.name in self._globals:
                    raise refusal(statement, f"a second meaning for {alias.name}")
                self._foreign.add(alias.name)

    def _is_constant(self, assignment: ast.Assign) -> bool:
        """Resolves its names too."""
        name = name_of(assignment) or ""
        Fold().visit(self.visit(assignment))
        value = constant_value(assignment.value) if name.isupper() else None
        if value is not None:
            full = self._globals[name]
            self._meanings[full] = self._constants.get(full, value)
        return value is not None

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        for member in node.body:
            if isinstance(member, ast.Assign):
                if hidden := names_of(member) & self._globals.keys():
                    raise refusal(member, f"a member that hides the global {min(hidden)}")
                member.value = self.visit(member.value)
            else:
                self.visit(member)
        node.bases = [self.visit(base) for base in node.bases]
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self.visit(node.args)  # Defaults are worked out before the function's own names exist.
        local = stored_names(node) | {argument.arg for argument in arguments_of(node)}
        handlers = (each for each in ast.walk(node) if isinstance(each, ast.ExceptHandler))
        self._local = local | {handler.name for handler in handlers if handler.name}
        node.body = [self.visit(statement) for statement in node.body]
        self._local = set()
        return node

    def _visit_inner_scope(self, node: ast.AST) -> ast.AST:
        """Its variables are then treated as those of the function, so none may hide a global."""
        names = stored_names(node) | {argument.arg for argument in arguments_of(node)}
        if hidden := names & (self._globals.keys() | self._foreign):
            raise refusal(node, f"a variable that hides the global {min(hidden)}")
        outer, self._local = self._local, self._local | names
        self.generic_visit(node)
        self._local = outer
        return node

    visit_Lambda = visit_GeneratorExp = _visit_inner_scope
    visit_ListComp = visit_SetComp = visit_DictComp = _visit_inner_scope

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        for alias in node.names:
            if (name := alias.asname or alias.name) in self._local:
                raise refusal(node, f"a second meaning for {name}")
        return ast.Pass()

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id in self._local:
            return node
        if node.id in self._globals:
            return self._meaning(self._globals[node.id], node)
        if node.id not in self._foreign:
            raise refusal(node, f"the name {node.id}")
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = node.value.id if isinstance(node.value, ast.Name) else ""
        full = None if owner in self._local else self._globals.get(owner)
        if full is None or full in self._meanings:
            return self.generic_visit(node)
        if isinstance(node.ctx, ast.Store):
            raise refusal(node, "a store into a module")
        return self._meaning(f"{full}.{node.attr}", node)

    def _meaning(self, full_name: str, node: ast.Name | ast.Attribute) -> ast.expr:
        meaning = self._meanings.get(full_name)
        if meaning is None:
            raise refusal(node, f"{full_name}, which is a module or is not defined, as a value")
        resolved = ast.Name(meaning, node.ctx) if isinstance(meaning, str) else literal(meaning)
        vars(resolved)["place"] = vars(node)["place"]
        return resolved
