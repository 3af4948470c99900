"""Flips each bit of the mission's state and of the journals in turn, in the middle of a flight.

python -m tests.benchmarks.bit_flips
"""

from collections import Counter

from tests.fsw import bit_flips

SWEEPS = [
    (
        "memory, during the step before a release",
        1,
        bit_flips.bits_in_memory,
        bit_flips.flip_in_memory,
    ),
    ("journals, during a release", 2, bit_flips.bits_in_flash, bit_flips.flip_in_flash),
]


def main():
    wrong = 0
    for title, steps_done, bits, flip in SWEEPS:
        flight = bit_flips.flight()
        outcomes = Counter(wrong=0)
        for where in bits(bit_flips.under_way(flight, steps_done)):
            try:
                outcomes[flip(bit_flips.under_way(flight, steps_done), *where)] += 1
            except AssertionError:
                outcomes["wrong"] += 1
                print("wrong:", *where, flush=True)
        print(f"{title}: {outcomes.total()} bits, {dict(outcomes)}", flush=True)
        wrong += outcomes["wrong"]
    raise SystemExit(wrong > 0)


if __name__ == "__main__":
    main()
