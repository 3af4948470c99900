import textwrap
import types

import pytest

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
