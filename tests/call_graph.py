"""Who calls whom in a package, with method calls resolved by the types that mypy infers."""

from mypy import build, nodes, types
from mypy.find_sources import create_source_list
from mypy.options import Options
from mypy.server.subexpr import get_subexpressions


def call_graph(package):
    """Map each function's full name to the functions it may call.

    A method call counts for every override and, on a protocol, for every class that has all its
    methods. A call through a stored function, such as a handler table's, is not followed.
    """
    options = Options()
    options.incremental = False
    options.preserve_asts = options.export_types = options.check_untyped_defs = True
    sources = create_source_list([str(package)], options)
    checked = build.build(sources, options)
    functions, classes = [], []
    for source in sources:
        for _, symbol, _ in checked.files[source.module].local_definitions():
            if isinstance(symbol.node, nodes.TypeInfo):
                classes.append(symbol.node)
            elif isinstance(symbol.node, nodes.Decorator):
                functions.append(symbol.node.func)
            elif isinstance(symbol.node, nodes.FuncDef):
                functions.append(symbol.node)
    return {
        function.fullname: {
            name
            for call in get_subexpressions(function)
            if isinstance(call, nodes.CallExpr)
            for name in _callees(call.callee, checked.types, classes)
        }
        for function in functions
    }


def _callees(callee, inferred, classes):
    if isinstance(callee, nodes.RefExpr) and isinstance(callee.node, nodes.TypeInfo):
        yield callee.node.get("__init__").fullname
    elif isinstance(callee, nodes.RefExpr) and callee.fullname:
        yield callee.fullname
    elif isinstance(callee, nodes.MemberExpr):
        receiver = types.get_proper_type(inferred.get(callee.expr))
        for option in receiver.items if isinstance(receiver, types.UnionType) else [receiver]:
            if isinstance(option, types.Instance):
                for candidate in classes:
                    if _can_stand_for(candidate, option.type) and candidate.get(callee.name):
                        yield candidate.get(callee.name).fullname


def _can_stand_for(candidate, declared):
    if declared.is_protocol:
        return all(map(candidate.get, declared.protocol_members))
    return declared in candidate.mro
