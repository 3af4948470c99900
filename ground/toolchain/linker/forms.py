"""The forms of Python that linking is known to keep the meaning of. All others are refused.

To allow another, first make every pass handle it, and add it to the linker's tests.
"""

import ast
import re
from collections.abc import Iterator

from ground.toolchain.linker.folding import is_kernel, truth
from ground.toolchain.linker.syntax import arguments_of, names_of, refusal, stored_names


def _kinds(names: str) -> tuple[type, ...]:
    return tuple(getattr(ast, name) for name in names.split())


# The Thumb rewriter is tested on viper functions made of these.
_IN_KERNELS = _kinds(
    "Assign AnnAssign AugAssign Expr If For While Break Continue Pass Return "
    "Attribute BinOp BoolOp Call Compare Constant IfExp Name Subscript UnaryOp "
    "boolop cmpop expr_context operator unaryop"
)
_IN_VALUES = _IN_KERNELS + _kinds(
    "Dict List Set Tuple Slice Starred keyword Lambda arguments arg "
    "DictComp GeneratorExp ListComp SetComp comprehension"
)
_IN_FUNCTIONS = _IN_VALUES + _kinds("Raise Try ExceptHandler With withitem NamedExpr ImportFrom")

# None of these can see a name, which linking changes.
BUILTINS = frozenset(
    "abs all any bool bytearray bytes callable chr dict divmod enumerate filter float hex int "  # noqa: SIM905
    "isinstance iter len list map max memoryview min next object open ord pow print range "
    "reversed round set sorted str sum super tuple zip const ptr8 ptr16 ptr32 uint "
    "getattr hasattr setattr BaseException Exception IndexError KeyboardInterrupt KeyError "
    "MemoryError NotImplementedError OSError OverflowError RuntimeError StopIteration TypeError "
    "ValueError ZeroDivisionError".split()
)
# `naming` knows the attributes of the objects that these modules make.
_MODULES = {"array", "binascii", "errno", "gc", "hashlib", "json", "os", "struct", "sys", "time"}
_MODULES |= {"machine", "micropython"}
_SPECIAL_METHODS = {"__init__", "__call__", "__enter__", "__exit__", "__len__", "__getitem__"}
_RESERVED_NAME = re.compile(r"_a?\d+|__.*")
_BY_NAME = ("getattr", "hasattr", "setattr")
_STRING_MAKERS = {"chr", "hex", "str", "decode", "format", "join", "lower", "upper"}


def check_forms(module: ast.Module) -> None:
    """Raises a refusal that gives the line of the first form that is not listed."""
    for statement in _run_on_a_board(module.body):
        match statement:
            case ast.Import() | ast.ImportFrom():
                _check_import(statement)
            case ast.FunctionDef():
                _check_function(statement)
            case ast.ClassDef():
                _check_class(statement)
            case ast.If(test=test):
                _check_parts(test, _IN_VALUES)
            case ast.Assign(targets=[ast.Name(id="TYPE_CHECKING")], value=ast.Constant(False)):
                pass
            case ast.Assign() | ast.AnnAssign():
                _check_assignment(statement)
            case _ if not _does_nothing(statement):
                raise refusal(statement, "a statement outside a function that is no definition")


def _run_on_a_board(statements: list[ast.stmt]) -> Iterator[ast.stmt]:
    for statement in statements:
        if not isinstance(statement, ast.If):
            yield statement
        elif (is_true := truth(statement.test)) is None:
            yield statement
            yield from _run_on_a_board(statement.body + statement.orelse)
        else:
            yield from _run_on_a_board(statement.body if is_true else statement.orelse)


def _does_nothing(statement: ast.stmt) -> bool:
    is_docstring = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    return is_docstring or isinstance(statement, ast.Pass)


def is_from_fsw(node: ast.AST) -> bool:
    return isinstance(node, ast.ImportFrom) and (node.module or "").partition(".")[0] == "fsw"


def _check_import(node: ast.Import | ast.ImportFrom) -> None:
    if getattr(node, "level", 0) or node.names[0].name == "*":
        raise refusal(node, "a relative import, or one of *")
    for alias in node.names:
        if is_from_fsw(node):
            _check_name(node, alias.asname or alias.name, is_bound=True)
        elif (module := getattr(node, "module", alias.name)) not in _MODULES:
            raise refusal(node, f"this import of {module}")
        elif alias.asname or (alias.name in BUILTINS and alias.name != "const"):
            raise refusal(node, "an import that renames, or that hides a built-in name")


def _check_assignment(statement: ast.Assign | ast.AnnAssign) -> None:
    for node in ast.walk(statement):
        if isinstance(node, ast.Attribute | ast.Subscript) and isinstance(node.ctx, ast.Store):
            raise refusal(node, "a store into an object outside a function")
    _check_parts(statement, _IN_VALUES)


def _check_class(owner: ast.ClassDef) -> None:
    _check_name(owner, owner.name, is_bound=True)
    if owner.decorator_list or owner.keywords or len(owner.bases) > 1:
        raise refusal(owner, "a class with a decorator, a keyword or several bases")
    members = {name for member in owner.body for name in names_of(member)}
    for member in owner.body:
        if isinstance(member, ast.FunctionDef):
            _check_function(member, is_method=True)
            values = _defaults_of(member)
        elif isinstance(member, ast.Assign | ast.AnnAssign):
            _check_assignment(member)
            values = [member.value] if member.value else []
        elif _does_nothing(member):
            continue
        else:
            raise refusal(member, "a statement in a class that is no definition")
        for node in (node for value in values for node in ast.walk(value)):
            if isinstance(node, ast.Name) and node.id in members:
                raise refusal(node, f"the use of the member {node.id} outside a method")
        _check_no_effects(values)


def _defaults_of(function: ast.FunctionDef) -> list[ast.expr]:
    return [each for each in (*function.args.defaults, *function.args.kw_defaults) if each]


def _check_no_effects(values: list[ast.expr]) -> None:
    """These values are never worked out if their function or class is dropped as unused."""
    for node in (node for value in values for node in ast.walk(value)):
        if isinstance(node, ast.Call) and ast.unparse(node.func) not in BUILTINS:
            raise refusal(node, "a call in a default value or in the body of a class")


def _check_function(function: ast.FunctionDef, is_method: bool = False) -> None:
    if not (is_method and function.name in _SPECIAL_METHODS):
        _check_name(function, function.name, is_bound=True)
    if len(function.decorator_list) > is_kernel(function):
        raise refusal(function.decorator_list[0], "a decorator other than micropython.viper")
    if function.args.kwarg or function.args.posonlyargs:
        raise refusal(function, "** or / among the arguments of a function")
    names = [argument.arg for argument in arguments_of(function)]
    if is_method:
        is_first = [argument.arg for argument in function.args.args[:1]] == ["self"]
        if not is_first or names.count("self") > 1 or "self" in stored_names(function):
            raise refusal(function, "a method in which `self` is not always the first argument")
    _check_parts(function.args, _IN_VALUES)
    _check_no_effects(_defaults_of(function))
    for statement in function.body:
        _check_parts(statement, _IN_KERNELS if is_kernel(function) else _IN_FUNCTIONS)


def _check_parts(node: ast.AST, allowed: tuple[type, ...], is_key: bool = False) -> None:
    if not isinstance(node, allowed):
        where = " in a viper function" * (allowed is _IN_KERNELS)
        raise refusal(node, f"the form {type(node).__name__}{where}")
    # Only an attribute whose name is written out in a string keeps that name for `getattr`.
    if _makes_a_string(node) and not (is_key or vars(node)["place"][0].startswith("fsw/ports/")):
        raise refusal(node, "making a string, which could name an attribute, outside fsw/ports")
    skipped = [getattr(node, "annotation", None)]
    match node:
        case ast.Call(func=ast.Name(id=name), args=arguments) if name in _BY_NAME:
            held = ast.Constant | ast.Name | ast.Attribute | ast.Subscript
            if len(arguments) < 2 or not isinstance(arguments[1], held):
                raise refusal(node, f"{name} with a name that is worked out")
            skipped.append(node.func)
        case ast.Name(id=name) if name in _BY_NAME:
            raise refusal(node, f"{name} other than in a call")
        case ast.Name(id=name):
            _check_name(node, name, is_bound=isinstance(node.ctx, ast.Store))
        case ast.arg(arg=name):
            _check_name(node, name, is_bound=True)
        case ast.Attribute(attr=name) if name not in _SPECIAL_METHODS:
            _check_name(node, name, is_bound=False)
        case ast.ExceptHandler(type=caught, name=name):
            _check_name(node, name or "", is_bound=True)
            # An abstract method is dropped, so that calling it raises another exception.
            if caught and re.search("NotImplementedError|RuntimeError", ast.unparse(caught)):
                raise refusal(node, "a handler for NotImplementedError or RuntimeError")
        case ast.ImportFrom():
            if not is_from_fsw(node):
                raise refusal(node, "an import from outside fsw within a function")
            return _check_import(node)
    for child in ast.iter_child_nodes(node):
        if child not in skipped:
            _check_parts(child, allowed, is_key=child is getattr(node, "slice", None))


def _makes_a_string(node: ast.AST) -> bool:
    match node:
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
            return name in _STRING_MAKERS
        case ast.BinOp() | ast.AugAssign():
            operands = (
                each for each in ast.iter_child_nodes(node) if isinstance(each, ast.Constant)
            )
            return any(isinstance(operand.value, str) for operand in operands)
    return False


def _check_name(node: ast.AST, name: str, is_bound: bool) -> None:
    is_taken_on_trust = is_bound and name in ("TYPE_CHECKING", "sys", "micropython")
    if is_taken_on_trust or _RESERVED_NAME.fullmatch(name):
        raise refusal(node, f"this use of the name {name}")
