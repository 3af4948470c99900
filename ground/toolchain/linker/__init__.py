"""Links the flight code into one module for a board, as a linker would for C.

A board holds all code in its heap. There each name costs memory, MicroPython's `const` stops at
the edge of a module, and nothing unused is dropped.
"""

import ast
from collections.abc import Mapping, Sequence
from pathlib import Path

import fsw
from ground.toolchain.linker.joining import join
from ground.toolchain.linker.naming import mention_of_commonest, shorten_names
from ground.toolchain.linker.pruning import prune
from ground.toolchain.linker.staging import define_in_stages
from ground.toolchain.linker.syntax import public_members_of
from ground.toolchain.linker.writing import Linked, write_out

OWN_ROOT = Path(fsw.__file__).resolve().parent.parent

# A built-in is found only after a search through all the globals has failed, which takes ten times
# as long as finding a global.
_COMMON_BUILTINS = "from builtins import abs, getattr, isinstance, len, max, min, sum"


def link(
    exports: Sequence[str],
    kept: Sequence[str] = (),
    constants: Mapping[str, int] | None = None,
    root: Path = OWN_ROOT,
) -> Linked:
    """One module that offers `exports`, given by full name, such as "fsw.program.Program".

    Exported classes keep the names of their public members and of their constructors' arguments,
    and the attributes in `kept` keep theirs. `constants` gives constants other values.
    Raises CounterpoiseError, with the file and line, for a form that `forms` does not list.
    """
    program, linked_names = join(root, exports, constants or {})
    open_classes = {linked_names[name] for name in exports}
    offered = []
    for node in reversed(program.body):
        if isinstance(node, ast.ClassDef) and node.name in open_classes:
            offered.append(node)
            open_classes.update(map(ast.unparse, node.bases))
    for name in exports:
        program.body += ast.parse(f"{name.rpartition('.')[2]} = {linked_names[name]}").body
    attributes = public_members_of(offered) | set(kept)
    prune(program, attributes, {name.rpartition(".")[2] for name in exports})
    shorten_names(program, offered, attributes, set(linked_names.values()))
    program.body[:0] = ast.parse(_COMMON_BUILTINS).body
    mention = mention_of_commonest(program)
    define_in_stages(program)
    program.body[:0] = mention
    return write_out(program)
