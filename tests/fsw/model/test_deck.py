import pytest

from fsw.model import status
from fsw.model.capacity import Capacity
from fsw.model.deck import Deck
from fsw.model.request import Request


@pytest.fixture
def deck():
    deck = Deck(Capacity(aboard=32))
    assert deck.reset(8, 6, 40000, 400000) == 0
    assert deck.add_window(0, 0, 3, 2) == 0
    return deck


@pytest.mark.parametrize(
    ("platform", "cause"),
    [
        ((9, 8, 40000, 400000), status.DECK_TOO_LARGE),
        ((8, 0, 40000, 400000), status.DECK_TOO_LARGE),
        ((8, 8, 999, 400000), status.PLATFORM_OUT_OF_RANGE),
        ((8, 8, 4000001, 400000), status.PLATFORM_OUT_OF_RANGE),
        ((8, 8, 40000, 200000001), status.PLATFORM_OUT_OF_RANGE),
    ],
)
def test_a_platform_out_of_range_is_refused_and_the_old_one_stays(deck, platform, cause):
    assert deck.reset(*platform) == cause
    assert (deck.height, deck.window_count) == (6, 1)


@pytest.mark.parametrize(
    ("cubesat", "cause"),
    [
        ((7, 0, 2, 1, 1000, 0), status.OFF_DECK),
        ((0, 5, 1, 2, 1000, 0), status.OFF_DECK),
        ((0, 0, 0, 1, 1000, 0), status.OFF_DECK),
        ((0, 0, 1, 1, 0, 0), status.MASS_OUT_OF_RANGE),
        ((0, 0, 1, 1, 65536, 0), status.MASS_OUT_OF_RANGE),
    ],
)
def test_a_cubesat_out_of_range_is_refused(deck, cubesat, cause):
    assert deck.add_cubesat(*cubesat) == cause
    assert deck.count == 0


def test_the_load_and_the_count_are_bounded(deck):
    causes = [deck.add_cubesat(0, 0, 1, 1, 65000, layer) for layer in range(16)]
    assert causes == [0] * 15 + [status.MASS_OUT_OF_RANGE]
    causes = [deck.add_cubesat(1, 0, 1, 1, 1, layer) for layer in range(18)]
    assert causes == [0] * 17 + [status.TOO_MANY_CUBESATS]


def test_overlaps_count_within_a_layer_only(deck):
    for layer in (0, 1, 2, 2):
        deck.add_cubesat(1, 1, 2, 1, 2600, layer)
    assert [deck.check(layer) for layer in range(3)] == [0, 0, status.OVERLAP]
    assert deck.culprit == 3


def test_a_berth_must_lie_wholly_in_a_window(deck):
    deck.add_cubesat(4, 4, 2, 1, 2600, 0)
    request = Request(deck)
    assert request.add_target(0, 0, 2, 0) == status.NOT_AT_BERTH
    assert request.add_target(1, 0) == status.UNKNOWN_TARGET
    assert request.pending(0, 1) == 0
    assert request.add_target(0, 0, 1, 1) == 0
    assert request.pending(0, 1) == 1
