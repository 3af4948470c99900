"""Writes the linked program out in few lines, since a board keeps a byte or two for each."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from ground.toolchain.linker.folding import is_kernel


@dataclass(frozen=True)
class Linked:
    source: str
    places: dict[int, str]  # by line of the source: the file, lines and function that it came from
    kernels: list[str]  # the place of each viper function, in order


def write_out(program: ast.Module) -> Linked:
    """Simple statements that follow each other share a line."""
    plain = ast.unparse(ast.fix_missing_locations(program))
    pairs = zip(_statements(ast.parse(plain)), _statements(program), strict=True)
    by_line = {written.lineno: statement for written, statement in pairs}
    places = {line: each.place for line, each in by_line.items() if hasattr(each, "place")}
    texts = {line: text for line, text in enumerate(plain.splitlines(), 1) if text}
    for line, statement in by_line.items():
        match statement:
            case ast.Assign(targets=[ast.Tuple()], value=ast.Tuple(elts=[_, _, *_]) as values):
                # With brackets round the values, MicroPython would build a tuple on the heap.
                bracketed = ast.unparse(values)
                texts[line] = texts[line].removesuffix(bracketed) + bracketed[1:-1]

    def run_of(line: int) -> object:
        if line not in places or hasattr(by_line[line], "body"):
            return line
        return len(texts[line]) - len(texts[line].lstrip()), places[line][:2]

    def is_whole_branch(lines: list[int]) -> bool:
        """Then they share the line of its `if`, too."""
        head = by_line.get(lines[0] - 1)
        is_placed = lines[0] - 1 in places and lines[0] in places
        is_simple = not hasattr(by_line.get(lines[0]), "body")
        return isinstance(head, ast.If) and is_placed and is_simple and len(head.body) == len(lines)

    source: list[str] = []
    origins = {}
    for _, run in groupby(texts, run_of):
        first, *rest = lines = list(run)
        text = "; ".join([texts[first], *(texts[line].lstrip() for line in rest)])
        if is_whole_branch(lines):
            source[-1] += " " + text.lstrip()
            lines.insert(0, first - 1)
            first, *rest = lines
        else:
            source.append(text)
        if first in places:
            file, function, start = places[first]
            span = f"{start}-{places[lines[-1]][2]}" if rest else start
            origins[len(source)] = f"{file}:{span} {function}".rstrip()
    kernels = (places[line] for line in sorted(places) if is_kernel(by_line[line]))
    return Linked("\n".join(source), origins, [f"{file}:{at} {name}" for file, name, at in kernels])


def _statements(tree: ast.Module) -> Iterator[ast.stmt]:
    return (node for node in ast.walk(tree) if isinstance(node, ast.stmt))
