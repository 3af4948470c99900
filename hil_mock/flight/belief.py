"""What the flight program believes at the end, from its downlinks, by the plant's indices."""

from ground.link.deck import DeckState
from ground.scenario import Scenario
from ground.station.state.sensors import Sensors
from hil_mock.rigs.judge import Belief


def belief_of(
    scenario: Scenario, deck: DeckState | None, sensors: Sensors | None, completed: bool
) -> Belief:
    """Without `sensors`, no action counts as in doubt."""
    if deck is None:
        return Belief({}, set(), set(), completed)
    index_of = scenario.ids.index
    rows = {index_of(name): row for name, row in zip(deck.ids, deck.rows, strict=True)}
    released = {index for index, row in rows.items() if row.state == "RELEASED"}
    on_deck = {i: row.cell for i, row in rows.items() if row.state in ("ON_DECK", "STUCK")}
    pending = {index for index, row in rows.items() if row.release is not None} - released
    stuck = frozenset(index for index, row in rows.items() if row.state == "STUCK")
    in_doubt = sensors.in_doubt_ids if sensors else []
    if sensors and sensors.in_doubt == "PUSH":
        layer = deck.scenario.stored_layers[0]
        in_doubt = [sat.id for sat in deck.scenario.sats if sat.layer == layer]
    return Belief(on_deck, released, pending, completed, stuck, frozenset(map(index_of, in_doubt)))


def skipped(scenario: Scenario, deck: DeckState) -> list[int]:
    """The targets that have neither left nor are still pending."""
    kept = {*deck.released, *(each.id for group in deck.scenario.releases for each in group)}
    targets = (each.id for group in scenario.releases for each in group)
    return [scenario.ids.index(name) for name in targets if name not in kept]
