"""Rules that hold for all flight code: what it imports, no recursion, and that it compiles."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest

from ground.errors import CounterpoiseError
from ground.toolchain.firmware import compile_module
from ground.toolchain.variants import with_constants_in_place
from tests.call_graph import call_graph
from tests.interpreters import run_script
from tests.support import ROOT

FLIGHT_CODE = ROOT / "fsw"
SOURCES = sorted(path for path in FLIGHT_CODE.rglob("*.py") if path.name != "compat.py")
CORE = [path for path in SOURCES if "ports" not in path.relative_to(FLIGHT_CODE).parts]
CORE_IMPORTS = {"array", "binascii", "fsw", "gc", "hashlib", "micropython", "struct", "sys"}
PORT_IMPORTS = CORE_IMPORTS | {"errno", "json", "machine", "os", "select", "socket", "time"}
TYPING_IMPORTS = {"_typeshed", "collections", "typing"}


def imported_packages(node, *, when_typing):
    """Top-level names of what `node` imports, at run time or for the type checker too."""
    if isinstance(node, ast.Import):
        return {alias.name.split(".")[0] for alias in node.names}
    if isinstance(node, ast.ImportFrom):
        return {"." if node.level else node.module.split(".")[0]}
    children = ast.iter_child_nodes(node)
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING" and not when_typing:
        children = node.orelse
    return {
        name for child in children for name in imported_packages(child, when_typing=when_typing)
    }


def forbidden_imports(source, allowed):
    tree = ast.parse(source)
    return (imported_packages(tree, when_typing=False) - allowed) | (
        imported_packages(tree, when_typing=True) - allowed - TYPING_IMPORTS
    )


def find_recursion(package):
    try:
        TopologicalSorter(call_graph(package)).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_flight_code_imports_only_what_micropython_has_built_in():
    found = {
        str(path.relative_to(ROOT)): forbidden_imports(
            path.read_text("utf-8"), CORE_IMPORTS if path in CORE else PORT_IMPORTS
        )
        for path in SOURCES
    }
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("source", "forbidden"),
    [
        ("def late():\n    from ground.errors import x", {"ground"}),
        ("if TYPE_CHECKING:\n    import hil_mock.hardware.plant, typing", {"hil_mock"}),
        ("if TYPE_CHECKING:\n    pass\nelse:\n    import typing", {"typing"}),
    ],
)
def test_a_forbidden_import_is_noticed(source, forbidden):
    assert forbidden_imports(source, CORE_IMPORTS) == forbidden


def test_flight_code_has_no_recursion():
    assert find_recursion(FLIGHT_CODE) == []


def test_recursion_through_another_object_is_noticed(tmp_path):
    (tmp_path / "loop.py").write_text(
        "class Link:\n"
        "    def send(self, sender: 'Program | None') -> None:\n"
        "        if sender: sender.tick()\n"
        "class Program:\n"
        "    def __init__(self) -> None: self.link = Link()\n"
        "    def tick(self) -> None: report(self)\n"
        "def report(program: Program) -> None: program.link.send(program)\n"
    )
    assert set(find_recursion(tmp_path)) == {"loop.Link.send", "loop.Program.tick", "loop.report"}


@pytest.mark.parametrize("architecture", ["armv6m", "armv7emsp"])
def test_flight_code_compiles_for_boards(architecture):
    complaints = {}
    for path in SOURCES:
        try:
            copy = with_constants_in_place(ROOT) / path.relative_to(ROOT)
            compile_module(copy.read_text("utf-8"), architecture)
        except CounterpoiseError as error:
            complaints[str(path.relative_to(ROOT))] = str(error)
    assert complaints == {}


@pytest.mark.parametrize("interpreter", ["unix", "wasm"])
def test_every_core_module_imports_on_micropython(interpreter):
    modules = [
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in CORE
    ]
    script = "for name in given: __import__(name)\nresult = list(sys.modules)"
    assert set(modules) <= set(run_script(interpreter, script, modules))
