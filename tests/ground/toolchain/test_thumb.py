"""Random viper functions give the same results on the emulated core, tightened or not."""

import random

import pytest

from ground.toolchain.firmware import compile_module
from ground.toolchain.qemu.computer import Computer
from ground.toolchain.thumb import can_tighten, kernels_of, tighten
from ground.toolchain.thumb.decoding import decode
from ground.toolchain.thumb.rewriting import rewrite
from tests.hil_mock.emulated_board import need_emulator

pytestmark = pytest.mark.slow

FUNCTIONS = 40
LOCALS = "abcdef"
ARRAYS = ("octets", "halves", "words")
CONSTANTS = (0, 1, 2, 7, 8, 31, 200, 255, 256, 1000, 0x8000, 0x12345, 0x3FFFFFFF, -1, -300)
HEAD = """
import micropython
from array import array

def checked(value):
    if value & 7 == 3:
        raise ValueError(value)
    return value & 0xFFFF

class Kernels:
    def __init__(self):
        self.octets = bytearray(range(64))
        self.halves = array("H", range(1000, 1064))
        self.words = array("i", range(-32, 32))
        self.kept = 9

    def mix(self, first, second):
        return (first - 3 * second) & 0xFFFF
"""
FUNCTION = """
    @micropython.viper
    def kernel{number}(self, a: int, b: int, c: int) -> int:
        octets = ptr8(self.octets)
        halves = ptr16(self.halves)
        words = ptr32(self.words)
        d = e = f = 1
{body}
        return a ^ b * 3 ^ c * 5 ^ d * 7 ^ e * 11 ^ f * 13
"""
MAIN = f"""
from subject import Kernels
for number in range({FUNCTIONS}):
    for arguments in (0, 0, 0), (1, 2, 3), (-7, 255, 256), (1000000, -1, 31), (8, 8, -70000):
        kernels = Kernels()
        try:
            result = getattr(kernels, "kernel%d" % number)(*arguments)
        except ValueError as error:
            result = error
        print(number, repr(result), kernels.kept, kernels.octets, kernels.halves, kernels.words)
"""


def expression(rng, depth=3):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice([*LOCALS, f"({rng.choice(CONSTANTS)})", f"({rng.choice(CONSTANTS)})"])
    x, y, name = expression(rng, depth - 1), expression(rng, depth - 1), rng.choice(LOCALS)
    return rng.choice(
        [
            *(f"({x} {operator} {name})" for operator in "+-*&|^"),
            *(f"({name} {operator} {y})" for operator in "+-*"),
            f"({name} {rng.choice(['<<', '>>'])} ({y} & 31))",
            f"({name} {rng.choice(['<<', '>>'])} {rng.randrange(32)})",
            f"({name} {rng.choice(['//', '%'])} ({y} & 255 | 1))",
            f"int(uint({name}) >> uint({rng.randrange(32)}))",
            f"({x} if {condition(rng, depth - 1)} else {y})",
            f"int({name} < {x})",
            f"{rng.choice(ARRAYS)}[{x} & 63]",
            f"{rng.choice(ARRAYS)}[{rng.randrange(64)}]",
            f"int(self.mix({name}, {y}))",
            f"int(checked({name}))",
            "int(self.kept)",
        ]
    )


def condition(rng, depth=2):
    name, operator = rng.choice(LOCALS), rng.choice(["<", "<=", "==", "!=", ">", ">="])
    simple = rng.choice(
        [f"{name} {operator} {expression(rng, depth)}", f"uint({name}) {operator} uint(a)", name]
    )
    if depth and rng.random() < 0.4:
        return f"({simple} {rng.choice(['and', 'or', 'and not'])} {condition(rng, depth - 1)})"
    return simple


def block(rng, count, depth, in_loop=False):
    lines = []
    for _ in range(count):
        value, name, draw = expression(rng), rng.choice(LOCALS), rng.random()
        if depth and draw < 0.25:
            lines += [f"if {condition(rng)}:", *block(rng, 2, depth - 1, in_loop)]
            lines += ["else:", *block(rng, 1, depth - 1, in_loop)] * (draw < 0.1)
        elif depth and draw < 0.35:
            lines += [f"for turn{depth} in range({name} & 3):", *block(rng, 3, depth - 1, True)]
        elif depth and draw < 0.38:
            lines += [f"left{depth} = {name} & 3", f"while left{depth}:", f"    left{depth} -= 1"]
            lines += block(rng, 2, depth - 1, True)
        elif in_loop and draw < 0.48:
            lines += [f"if {condition(rng)}:", f"    {rng.choice(['break', 'continue'])}"]
        else:
            place = f"{rng.choice(ARRAYS)}[{rng.choice([f'{name} & 63', rng.randrange(64)])}]"
            lines.append(rng.choice([f"{name} =", f"{name} +=", f"{place} =", "self.kept = 255 &"]))
            lines[-1] += f" {value}"
    return [f"    {line}" for line in lines]


def source(seed):
    rng = random.Random(seed)
    bodies = [block(rng, rng.choice([2, 5, 9]), 3) for _ in range(FUNCTIONS - 1)]
    # One loop too long for a short jump, either way.
    bodies.append(["    for _ in range(a & 3):", *(f"    {line}" for line in block(rng, 120, 0))])
    return HEAD + "".join(
        FUNCTION.format(number=number, body="\n".join(f"    {line}" for line in body))
        for number, body in enumerate(bodies)
    )


def results(module):
    with Computer({"main.py": MAIN.encode(), "subject.mpy": module}, 400_000, timed=False) as board:
        return board.finish().splitlines()


@pytest.mark.parametrize("seed", range(3))
def test_tightened_code_is_shorter_and_does_the_same(seed):
    need_emulator()
    plain = compile_module(source(seed), "armv6m")
    tight = tighten(plain)
    assert all(len(a) < len(b) for a, b in zip(kernels_of(tight), kernels_of(plain), strict=True))
    expected = results(plain)
    assert len(expected) == 5 * FUNCTIONS
    assert any("ValueError" in line for line in expected)
    assert results(tight) == expected
    trusting = tighten(plain, trusting=True)
    assert len(trusting) < len(tight) - 16 * FUNCTIONS
    assert results(trusting) == expected


def test_code_of_unknown_forms_and_for_other_processors_is_left_alone():
    catching = "@micropython.viper\ndef f(g):\n try:\n  g()\n except OSError:\n  pass"
    for module in (compile_module(catching, "armv6m"), compile_module(source(0), "armv7emsp")):
        assert tighten(module) == module


@pytest.mark.parametrize(
    ("pointer", "kind"), [("ptr8", "load byte"), ("ptr16", "load halfword"), ("ptr32", "load word")]
)
def test_a_load_stays_though_its_value_is_unused(pointer, kind):
    def loads(body):
        module = compile_module(f"@micropython.viper\ndef f(p: {pointer}):\n {body}", "armv6m")
        (kernel,) = kernels_of(module)
        return sum(each.kind == kind for each in rewrite(decode(kernel)))

    assert loads("p[1]; unused = p[1]; unused = p[40]") == loads("pass") + 3


KEEPING = """
import gc, micropython
from array import array

def nested(act, depth=8):
    # What `act` leaves on the C stack is too deep for the collector to see afterwards.
    return nested(act, depth - 1) if depth else act()

def fresh():
    return nested(lambda: memoryview(array("i", range(100)))[10:])

def collect():
    nested(lambda: None)
    gc.collect()
    return [bytearray(400) for _ in range(100)]

@micropython.viper
def kernel() -> int:
    {}
    collect()
    return words[5] + words[50]
"""
OWNERS = {
    "in a register": "owner = fresh(); words = ptr32(owner)",
    "in a slot": "a = b = c = 0; owner = fresh(); words = ptr32(owner)",
    "a copy": "a = b = c = 0; first = fresh(); words = ptr32(first); owner = first; first = gc",
    "a copy in a loop": (
        "a = b = c = 0\n    for turn in range(2):\n        first = fresh()\n"
        "        if not turn: words = ptr32(first); owner = first"
    ),
}


@pytest.mark.parametrize("start", OWNERS.values(), ids=OWNERS)
def test_a_local_that_is_never_read_still_keeps_its_buffer_alive(start):
    need_emulator()
    module = tighten(compile_module(KEEPING.format(start), "armv6m"))
    files = {"main.py": b"import subject; print(subject.kernel())", "subject.mpy": module}
    with Computer(files, 100_000, timed=False) as board:
        assert int(board.finish()) == 15 + 60


def test_functions_with_the_smallest_frames_are_tightened_too():
    need_emulator()
    heads = {"none()": "7", "one(a: int)": "a * a", "two(a: int, b: int)": "a - b if a < b else a"}
    texts = (
        f"@micropython.viper\ndef {head} -> int: return {value}\n" for head, value in heads.items()
    )
    plain = compile_module("".join(texts), "armv6m")
    assert all(map(can_tighten, kernels_of(plain)))
    main = b"from subject import *; print(none(), one(-4), two(2, 5), two(5, 2))"
    with Computer({"main.py": main, "subject.mpy": tighten(plain)}, 100_000, timed=False) as board:
        assert board.finish().split() == ["7", "16", "-3", "5"]


@pytest.mark.parametrize("count", [40, 64, 95, 300, 1301])
def test_a_function_is_tightened_however_many_constants_and_names_precede_it(count):
    need_emulator()
    padding = "".join(f"name{number} = b'{number}'\n" for number in range(count))
    kernel = "@micropython.viper\ndef f(a: int) -> int: return a + int(len(b'tail')) + int(last)"
    plain = compile_module(f"{padding}last = 30\n{kernel}", "armv6m")
    assert all(map(can_tighten, kernels_of(plain)))
    files = {"main.py": b"import subject; print(subject.f(500))", "subject.mpy": tighten(plain)}
    with Computer(files, 300_000, timed=False) as board:
        assert int(board.finish()) == 534
