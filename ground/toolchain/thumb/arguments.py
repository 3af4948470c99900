"""Takes out the check, at the start of each function, of how many arguments it was given.

It costs some 25 bytes of heap a function. In the flight code only other flight code calls viper
functions, and mypy and the host's interpreters have checked those calls.
"""

from ground.toolchain.thumb.operations import Constant, Operation, Unsupported

# Two comparisons, and a call of mp_arg_check_num_sig, which lies 52 + 124 bytes into the table.
_CHECK = ["branch", "jump", "move", "branch", "jump", "move", "move", "add", "load word", "call"]
_OFFSETS = [Constant(52), Constant(124)]


def without_check_of_arguments(code: list[Operation]) -> list[Operation]:
    kinds = [each.kind for each in code]
    if "branch" not in kinds or "call" not in kinds:
        raise Unsupported
    start, end = kinds.index("branch"), kinds.index("call") + 1
    check = [each for each in code[start:end] if each.kind != "label"]
    if [each.kind for each in check] != _CHECK:
        raise Unsupported
    if [each.sources[1] for each in check[-3:-1]] != _OFFSETS:
        raise Unsupported
    return code[:start] + code[end:]
