"""Drops what a board never runs: branches on constants, docstrings and annotations."""

import ast

from ground.toolchain.linker.syntax import has_effect

_ON_A_BOARD = {
    "TYPE_CHECKING": False,
    "__name__ == '__main__'": False,
    "sys.implementation.name != 'micropython'": False,
    "sys.implementation.name == 'micropython'": True,
}
_PURE = {"const": lambda value: value, "len": len, "min": min, "max": max}
_SMALL_INTEGERS = range(-(1 << 30), 1 << 30)
_LEAVING = ast.Return | ast.Raise | ast.Continue | ast.Break


def constant_value(expression: ast.expr) -> int | bytes | None:
    """Its value, if it is made of literals and costs nothing to repeat."""
    for node in ast.walk(expression):
        if isinstance(node, ast.Attribute) or (isinstance(node, ast.Name) and node.id not in _PURE):
            return None
    try:
        value = eval(ast.unparse(expression), {"__builtins__": _PURE})
    except (ArithmeticError, LookupError, TypeError, ValueError):
        return None  # It is left to raise on the board, as it would have.
    is_small = isinstance(value, int) and value in _SMALL_INTEGERS
    return value if is_small or isinstance(value, bytes) else None


def literal(value: int | bytes) -> ast.expr:
    """A negative number needs its sign as an operator, or `-3 ** 2` would be written for it."""
    if isinstance(value, int) and value < 0:
        return ast.UnaryOp(ast.USub(), ast.Constant(-value))
    return ast.Constant(value)


def is_kernel(node: ast.AST) -> bool:
    return "micropython.viper" in map(ast.unparse, getattr(node, "decorator_list", ()))


def truth(test: ast.expr) -> bool | None:
    """What a test comes to on a board, or None if that is not known until it runs."""
    match test:
        case ast.Constant():
            return bool(test.value)
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return None if (is_true := truth(operand)) is None else not is_true
        case ast.Compare() if not any(isinstance(node, ast.Name) for node in ast.walk(test)):
            return None if (result := constant_value(test)) is None else bool(result)
        case ast.BoolOp(op=operator, values=values):
            decisive = isinstance(operator, ast.Or)
            for value in values:
                if truth(value) is decisive:
                    return decisive
                if has_effect(value):
                    return None
            return not decisive if all(truth(value) is not None for value in values) else None
    return _ON_A_BOARD.get(ast.unparse(test))


class Fold(ast.NodeTransformer):
    def generic_visit(self, node: ast.AST) -> ast.AST:
        super().generic_visit(node)
        for field in ("body", "orelse", "finalbody"):
            if isinstance(block := getattr(node, field, None), list):
                ends = [at + 1 for at, each in enumerate(block) if isinstance(each, _LEAVING)]
                del block[min(ends, default=len(block)) :]
                is_needed = field == "body" or (field == "finalbody" and not node.handlers)  # type: ignore[attr-defined]
                if not block and is_needed and not isinstance(node, ast.Module):
                    block.append(ast.Pass())
        return node

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        is_true = truth(node.test)
        return node if is_true is None else node.body if is_true else node.orelse

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        self.generic_visit(node)
        is_true = truth(node.test)
        return node if is_true is None else node.body if is_true else node.orelse

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        self.generic_visit(node)
        decisive = isinstance(node.op, ast.Or)
        kept = []
        for value in node.values:
            is_true = bool(value.value) if isinstance(value, ast.Constant) else None
            if is_true in (None, decisive) or value is node.values[-1]:
                kept.append(value)
            if is_true is decisive:
                break
        node.values = kept
        return node if len(kept) > 1 else kept[0]

    def visit_Pass(self, node: ast.Pass) -> None:
        return None

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        if node.value is None:
            return None
        plain = ast.copy_location(ast.Assign([node.target], node.value), node)
        vars(plain)["place"] = vars(node)["place"]
        return self.generic_visit(plain)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if not is_kernel(node):
            node.returns = None
            for argument in ast.walk(node.args):
                if isinstance(argument, ast.arg):
                    argument.annotation = None
        return self.generic_visit(node)
