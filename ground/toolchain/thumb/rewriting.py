"""Rewrites that keep the meaning of a function's operations, repeated until none applies."""

from collections.abc import Iterator
from itertools import count, product

from ground.toolchain.thumb.encoding import encode
from ground.toolchain.thumb.operations import (
    ACCESSES,
    EQUAL,
    FIRST_SLOT,
    SLOTS,
    SPARE,
    UNEQUAL,
    WORD,
    Constant,
    Operand,
    Operation,
)
from ground.toolchain.thumb.references import possible_references

Code = list[Operation]

_ARGUMENTS = 0b1111  # sets of places are bit masks
_SEEN_BY_THE_COLLECTOR = 0xF0 | (1 << SLOTS) - 1 << FIRST_SLOT  # which any call may run
_LOST_IN_A_CALL = (0, 1, 2, 3, SPARE)
_CONTROL = ("label", "jump", "branch", "call", "frame", "return")
_MOST_ROUNDS = 6


def rewrite(code: Code) -> Code:
    for _ in range(_MOST_ROUNDS):
        before = code
        code = _drop_dead(_use_first_copies(_shorten_offsets(_straighten(code))))
        if code == before:
            break
    return _straighten(code)


def _straighten(code: Code) -> Code:
    """Send each jump to where it leads in the end, and drop what can then not be reached."""
    code = _reachable(code)
    labels = {each.label: at for at, each in enumerate(code) if each.kind == "label"}
    unused = count(max(filter(None, labels), default=0) + 1)
    added: dict[int, int] = {}  # labels, by the position of the operation that they precede

    def landing(at: int) -> int:
        for _ in code:  # bounded, in case of an empty loop
            if code[at].kind not in ("label", "jump"):
                break
            at = labels[code[at].label] if code[at].kind == "jump" else at + 1
        return at

    def label_at(at: int) -> int:
        return added.setdefault(landing(at), next(unused))

    pieces = []
    for at, each in enumerate(code):
        piece = [each._replace(label=label_at(labels[each.label])) if _leaps(each) else each]
        if each.kind == "move" and isinstance(value := each.sources[0], Constant):
            test = code[test_at := landing(at + 1)]
            is_test = test.kind == "branch" and test.sources == (each.target, Constant(0))
            if is_test and test.detail in (EQUAL, UNEQUAL):  # whose outcome is known from here
                is_taken = (value.value == 0) == (test.detail == EQUAL)
                piece.append(
                    Operation(
                        "jump", label=label_at(labels[test.label] if is_taken else test_at + 1)
                    )
                )
        pieces.append(piece)
    for at, label in added.items():
        pieces[at].insert(0, Operation("label", label=label))
    return _drop_needless_jumps(_reachable([each for piece in pieces for each in piece]))


def _leaps(operation: Operation) -> bool:
    return operation.kind in ("jump", "branch")


def _reachable(code: Code) -> Code:
    """Without labels that nothing leads to, either."""
    labels = {each.label: at for at, each in enumerate(code) if each.kind == "label"}
    reached, wanted, waiting = set(), set(), [0]
    for at in waiting:
        while at not in reached:
            reached.add(at)
            if _leaps(code[at]):
                wanted.add(code[at].label)
                waiting.append(labels[code[at].label])
            at += code[at].kind not in ("jump", "return")
    kept = (code[at] for at in sorted(reached))
    return [each for each in kept if each.kind != "label" or each.label in wanted]


def _drop_needless_jumps(code: Code) -> Code:
    result: Code = []
    for each in code:
        if each.kind == "label" and result:
            if _leaps(result[-1]) and result[-1].label == each.label:
                result.pop()
            elif [(o.kind, o.label == each.label) for o in result[-2:]] == [
                ("branch", True),
                ("jump", False),
            ]:
                jump, branch = result.pop(), result.pop()
                result.append(branch._replace(detail=branch.detail ^ 1, label=jump.label))
        result.append(each)
    return _reachable(result)


def _shorten_offsets(code: Code) -> Code:
    """A load far from its base takes three instructions where two will do."""
    result: Code = []
    for each in code:
        result.append(each)
        if each.kind.startswith("load"):
            match result[-3:], each.target:
                case [
                    Operation("move", first, (int(base),)),
                    Operation("add", second, (third, Constant(far))),
                    Operation(_, _, (fourth, Constant(near))),
                ], int(target) if first == second == third == fourth == target != base <= 7:
                    offset = Operation("move", target, (Constant(far + near),))
                    result[-3:] = [offset, each._replace(sources=(base, target))]
    return result


def _use_first_copies(code: Code) -> Code:
    """Take each value as a constant or from its first place, so that later copies go unread."""
    values: dict[int, object] = {}  # by place, in the order written
    result: Code = []

    def copies(source: Operand) -> Iterator[Operand]:
        value = source if isinstance(source, Constant) else values.setdefault(source, object())
        if isinstance(value, Constant) and (value.value <= 255 or value == source):
            yield value
        yield from (place for place, held in values.items() if held == value)

    for each in code:
        if each.kind in ("label", "frame"):
            values.clear()
        elif each.kind == "call":
            lent = range(FIRST_SLOT + each.detail, FIRST_SLOT + SLOTS)
            values = {p: v for p, v in values.items() if p not in _LOST_IN_A_CALL and p not in lent}
        elif each.kind != "return" and each.sources:
            each = _fold(
                each, [s if isinstance(s, Constant) else values.get(s) for s in each.sources]
            )
            choices = product(*map(copies, reversed(each.sources)))
            options = (each._replace(sources=choice[::-1]) for choice in choices)
            each = next(option for option in options if encode(option) is not None)
        if each.target is not None:
            value: object = object()
            if each.kind == "move":
                (source,) = each.sources
                value = source if isinstance(source, Constant) else values[source]
                if values.get(each.target) == value:
                    continue
            values.pop(each.target, None)
            values[each.target] = value
        result.append(each)
    return result


def _fold(operation: Operation, values: list[object]) -> Operation:
    match operation.kind, *values:
        case "left", Constant(value), Constant(bits) if bits < 32:
            return Operation("move", operation.target, (Constant(value << bits & WORD),))
        case "negate", Constant(value):
            return Operation("move", operation.target, (Constant(-value & WORD),))
    return operation


def _reads(operation: Operation) -> int:
    places = 0
    for source in operation.sources:
        if isinstance(source, int):
            places |= 1 << source
    if operation.kind == "call":
        places |= _ARGUMENTS | (1 << FIRST_SLOT + SLOTS) - (1 << FIRST_SLOT + operation.detail)
    return places


def _writes(operation: Operation) -> int:
    if operation.kind == "call":
        return sum(1 << place for place in _LOST_IN_A_CALL)
    return 0 if operation.target is None else 1 << operation.target


def _needed_after(code: Code, by_calls: int = 0) -> list[int]:
    """For each operation, the places that may be read after it before they are written."""
    effects = [(_reads(each) | by_calls * (each.kind == "call"), ~_writes(each)) for each in code]
    at_labels: dict[int | None, int] = {}
    after = [0] * len(code)
    while True:
        before, needed = dict(at_labels), 0
        for at in reversed(range(len(code))):
            kind, label = code[at].kind, code[at].label
            if kind == "label":
                at_labels[label] = needed
            elif kind in ("jump", "return"):
                needed = at_labels.get(label, 0)
            elif kind == "branch":
                needed |= at_labels.get(label, 0)
            after[at] = needed
            needed = needed & effects[at][1] | effects[at][0]
        if at_labels == before:
            return after


def _wanted_after(code: Code) -> list[int]:
    """What is needed after each operation, by the collector too if it may write a reference."""
    references = possible_references(code)
    pairs = zip(_needed_after(code), _needed_after(code, _SEEN_BY_THE_COLLECTOR), strict=True)
    return [seen if at in references else read for at, (read, seen) in enumerate(pairs)]


def _drop_dead(code: Code) -> Code:
    """Drop what nothing reads, and make each value in the place where it is wanted."""
    for _ in range(2):  # the second time for what only dead operations read
        pairs = zip(code, _wanted_after(code), strict=True)
        code = [each for each, wanted in pairs if _has_effect(each) or wanted & _writes(each)]
    result: Code = []
    for each, needed in zip(code, _needed_after(code, _SEEN_BY_THE_COLLECTOR), strict=True):
        source = each.sources[0] if each.kind == "move" else None
        is_last_use = isinstance(source, int) and not needed >> source & 1
        if not (is_last_use and _make_in_place(result, each)):
            result.append(each)
    return result


def _has_effect(operation: Operation) -> bool:
    """Any load may be of a hardware register, which reading can change."""
    return operation.target is None or operation.kind in ACCESSES


def _make_in_place(earlier: Code, move: Operation) -> bool:
    """Have the operation that made the move's source write to its target, if it can."""
    for at in reversed(range(len(earlier))):
        each = earlier[at]
        if each.kind in _CONTROL:
            return False
        if each.target == move.sources[0]:
            changed = each._replace(target=move.target)
            if encode(changed) is None:
                return False
            earlier[at] = changed
            return True
        if (_reads(each) | _writes(each)) & (_reads(move) | _writes(move)):
            return False
    return False
