"""Has the module define its classes in stages, after its import has ended.

Loading leaves a small record beside the code of each function, and keeps it until the code that
defines the function is gone. Freed all at once, the records leave some 9 KB of gaps too small to
use. Freed in stages, their gaps are filled by the function objects of the next stage.
"""

import ast

from ground.toolchain.linker.syntax import names_of

_FUNCTIONS_PER_STAGE = 40
_RUN_ON_FIRST_USE = """
import gc
del _stage
def __getattr__(name):
    while _stages:
        _stages.pop(0)()
        gc.collect()
    if name not in globals():
        raise AttributeError(name)
    return globals()[name]
"""


def define_in_stages(program: ast.Module) -> None:
    at_once: list[ast.stmt] = []
    stages: list[list[ast.stmt]] = []
    functions = _FUNCTIONS_PER_STAGE
    for statement in program.body:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            at_once.append(statement)
            continue
        if functions >= _FUNCTIONS_PER_STAGE:
            stages.append([])
            functions = 0
        stages[-1].append(statement)
        functions += sum(isinstance(node, ast.FunctionDef) for node in ast.walk(statement))
    at_once += ast.parse("_stages = []").body
    for statements in stages:
        stage, keep = ast.parse("def _stage(): pass\n_stages.append(_stage)").body
        assert isinstance(stage, ast.FunctionDef)
        stage.body = [ast.Global(sorted(set().union(*map(names_of, statements)))), *statements]
        at_once += [stage, keep]
    program.body = at_once + ast.parse(_RUN_ON_FIRST_USE).body
