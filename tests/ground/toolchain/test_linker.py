import re
import textwrap
import types

import pytest

from ground.errors import CounterpoiseError
from ground.toolchain.linker import link

MODULES = {
    "limits": """
        WIDE = 1
        SIDE = 4
        _CELLS = SIDE * SIDE
        TABLE = (_CELLS, SIDE)
        def helper(): return 1
    """,
    "extra": """
        class Extra:
            def __init__(self): self.marker = "only when wide"
    """,
    "main": """
        from fsw import limits
        from fsw.limits import WIDE
        if WIDE:
            from fsw.extra import Extra

        def helper(first, second=2): return first - second

        class Base:
            def __init__(self): self.inherited = 10
            def describe(self): return self.kind() + self.inherited
            def kind(self): raise NotImplementedError
            def forgotten(self): return "never called"

        class Part(Base):
            def __init__(self):
                super().__init__()
                self.own, self.by_name, self.items = 100, 0, []
            def kind(self): return self.own
            def append(self, thing): self.items.append(thing)

        class Whole:
            def __init__(self, start=0):
                self.start = start
                self._part = Part()
                self._extra = Extra() if WIDE else None
            def answer(self):
                part = self._part
                setattr(part, "by_name", 7)
                part.append(limits.helper())
                found = [part.describe(), part.by_name, part.items, limits.TABLE, self.start]
                found.append(helper(5, second=4) + sum(helper(n) for n in (3, 4)))
                if not WIDE or self._extra is None:
                    return found
                return [*found, self._extra.marker]
    """,
}
PLAIN = [110, 7, [1], (16, 4), 3, 4]


@pytest.fixture
def root(tmp_path):
    (tmp_path / "fsw").mkdir()
    for name, source in (MODULES | {"__init__": ""}).items():
        (tmp_path / "fsw" / f"{name}.py").write_text(textwrap.dedent(source))
    return tmp_path


def answer(linked):
    module = types.ModuleType("linked")
    exec(linked.source, vars(module))
    assert not hasattr(module, "Part")
    return module.Whole(start=3).answer()


def test_linking_keeps_the_meaning_and_drops_names_and_dead_code(root):
    linked = link(["fsw.main.Whole"], root=root)
    assert answer(linked) == [*PLAIN, "only when wide"]
    for word in ("inherited", "describe", "helper", "SIDE", "first", "never called"):
        assert word not in linked.source


def test_a_constant_set_to_0_drops_all_that_hangs_on_it(root):
    linked = link(["fsw.main.Whole"], constants={"fsw.limits.WIDE": 0}, root=root)
    assert answer(linked) == PLAIN
    assert "only when wide" not in linked.source


def test_each_line_leads_back_to_its_source(root):
    linked = link(["fsw.main.Whole"], root=root)
    lines = enumerate(linked.source.splitlines(), 1)
    (number,) = (number for number, line in lines if "only when wide" in line)
    assert linked.places[number] == "fsw/extra.py:3 Extra.__init__"
    assert "fsw/main.py:24-26 Whole.__init__" in linked.places.values()


def link_sources(folder, main, **others):
    (folder / "fsw").mkdir(exist_ok=True)
    for name, source in {"__init__": "", "main": main, **others}.items():
        (folder / "fsw" / f"{name}.py").write_text(source)
    return link(["fsw.main.run"], root=folder)


def outcome(folder, main, **others):
    module = types.ModuleType("linked")
    exec(link_sources(folder, main, **others).source, vars(module))
    return module.run()


CROWDED = "class Crowded:\n {}\n def __init__(self):\n" + "".join(
    f"  self.field{number} = 1\n" for number in range(70)
)
GIVEN_A_NOTE = (
    "class Noted:\n def __init__(self): self.note = 0\n"
    "def run():\n crowded = Crowded(); Noted(); crowded.note = 500\n return "
) + " + ".join(f"crowded.field{number}" for number in range(70))
KEPT = {
    "negative base": "LOW = -5\nSQUARE = LOW ** 2\ndef run(): return LOW ** 2, SQUARE, 1 - LOW",
    "negative owner": "LOW = -5\ndef run(): return LOW.bit_length()",
    "annotated attribute": CROWDED.format("note: int") + GIVEN_A_NOTE,
    "undeclared attribute": CROWDED.format("pass") + GIVEN_A_NOTE,
    "constant below its use": "def run(): return LATE\nLATE = 4",
    "constant by a flag": "ON = 0\nif ON:\n N = 1\nelse:\n N = 2\ndef run(): return N",
    "default named as its argument": "SIZE = 3\ndef run(SIZE=SIZE): return SIZE",
    "several targets": "A, B = 1, 2\nclass C:\n x = y = 3\ndef run(): return A, B, C.x, C().y",
    "handler named as an argument": (
        "def run(fault=0):\n try: int('x')\n except ValueError as fault: return fault == 0"
    ),
    "handler named as a global": (
        "fault = [1]\ndef run():\n try: int('x')\n except ValueError as fault: return fault == [1]"
    ),
    "lambda": "def run(n=2): return (lambda n, m=n: n * 10 + m)(7), [n + k for k in (1, 2)]",
    "subscript before a flag": (
        "OFF = 0\ndef run():\n try:\n  if [][0] and OFF: return 1\n except IndexError: return 2"
    ),
    "override that raises": (
        "class A:\n def act(self): return 1\n"
        "class B(A):\n def act(self): raise NotImplementedError\n"
        "def run():\n try: return B().act()\n except Exception: return 2"
    ),
    "names from a table": (
        "class A:\n def __init__(self): self.speed = 6\n"
        "def run(): return [getattr(A(), name) for name in ('speed',)]"
    ),
    "attribute of a built-in": (
        "class A:\n def __init__(self): self.start = self.nbytes = 1\n"
        "def run(): return A().start, range(4, 9).start, memoryview(b'ab').nbytes"
    ),
}


@pytest.mark.parametrize("source", KEPT.values(), ids=KEPT)
def test_an_accepted_form_means_what_it_does_in_python(tmp_path, source):
    plain = {}
    exec(source, plain)
    assert outcome(tmp_path, source) == plain["run"]()


def test_modules_run_in_the_order_of_import_and_may_pass_a_name_on(tmp_path):
    noting = "from fsw.log import SIZE, seen\n_ = seen.append({})".format
    main = "from fsw.z import SIZE\nfrom fsw.a import seen\ndef run(): return seen, SIZE"
    others = {"log": "SIZE = 8\nseen = []", "z": noting(1), "a": noting(2)}
    assert outcome(tmp_path, main, **others) == ([1, 2], 8)


def test_a_declared_attribute_is_shortened_with_its_string_unless_another_names_it(tmp_path):
    (tmp_path / "fsw" / "executive").mkdir(parents=True)
    main = (
        "from fsw.executive.declarations import STATE_NAMES\nSHOWN_NAMES = ('shown',)\n"
        "class State:\n def __init__(self): self.hidden, self.shown = 1, 2\n"
        "def run(): return [getattr(State(), name) for name in STATE_NAMES], SHOWN_NAMES"
    )
    others = {"executive/declarations": "STATE_NAMES = ('hidden', 'shown')"}
    assert outcome(tmp_path, main, **others) == ([1, 2], ("shown",))
    assert "hidden" not in link_sources(tmp_path, main, **others).source


# The line that must be named ends in a comment sign.
REFUSED = [
    "count = [0]\ndef run():\n global count #\n count = 1",
    "def run():\n def inner(): pass #",
    "N = 1\nN = 2 #",
    "N = 1\nN += 1 #",
    "ON = N = 1\nif len('a'): #\n N = 2",
    "for N in range(2): pass #",
    "try: import gc #\nexcept ImportError: pass",
    "table = [0]\ntable[0] = 1 #",
    "N = (M := 2) #",
    "N = const(1 << 30) #",
    "TYPE_CHECKING = True #",
    "from fsw import other\ndef run():\n other.N = 2 #",
    "from fsw import other\ndef run():\n return other #",
    "from fsw.other import N #\nN = 2",
    "from fsw.other import * #",
    "from .other import N #",
    "from fsw.main import run #",
    "import fsw.other #",
    "import socket #",
    "import time as clock #",
    "def run():\n import gc #",
    "def run():\n assert False #",
    "def run():\n return 1\n yield #",
    "def run(x):\n del x #",
    "def run(**options): pass #",
    "def run(f):\n f(**{}) #",
    "def run():\n return globals() #",
    "def run():\n return run.__name__ #",
    "def run(a):\n _a0 = 1 #",
    "def run(a, b):\n return getattr(a, b + b) #",
    "def run(a, b):\n name = 'get_' + b #\n return getattr(a, name)",
    "N = 1\ndef run():\n return [N for N in (2,)], N #",
    "def run():\n try: pass\n except AttributeError: pass #",
    "def run():\n try: pass\n except NotImplementedError: pass #",
    "def make(): pass\ndef run(a=make()): pass #",
    "class A:\n @property #\n def size(self): pass",
    "class A:\n def size(this): pass #",
    "class A:\n def __getattr__(self, name): pass #",
    "class A:\n __slots__ = () #",
    "class A:\n def size(self): pass\n length = size #",
    "N = 1\nclass A:\n N = 2 #",
    "class A(list): pass #",
    "class A: pass\nB = A\nclass C(B): pass #",
    "class A: pass\nclass B: pass\nclass C(A, B): pass #",
    "import micropython\n@micropython.viper\ndef run(f):\n with f: pass #",
]


@pytest.mark.parametrize("source", REFUSED)
def test_any_other_form_is_refused_with_its_line(tmp_path, source):
    line = source[: source.index("#")].count("\n") + 1
    ending = "" if "run" in source else "\ndef run(): pass"
    with pytest.raises(CounterpoiseError, match=rf"^fsw/main\.py:{line}: the linker does not"):
        link_sources(tmp_path, source + ending, other="N = 1")


def test_a_swap_is_written_in_the_form_that_allocates_nothing(tmp_path):
    linked = link_sources(tmp_path, "def run(a=1, b=2):\n a, b = b, a\n return a")
    assert re.search(r"(\w+), (\w+) = \2, \1", linked.source)


def test_setting_a_constant_that_does_not_exist_is_refused(root):
    with pytest.raises(CounterpoiseError, match=r"no constant fsw\.limits\.BROAD"):
        link(["fsw.main.Whole"], constants={"fsw.limits.BROAD": 0}, root=root)
