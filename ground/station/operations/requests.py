"""A request by id, checked against the deck as it is now."""

from collections.abc import Iterable

from ground.errors import InputError
from ground.link.deck import DeckState
from ground.scenario import Scenario, Target, check_scenario
from ground.scenario.rules import known_id
from ground.text import quoted

Release = str | Iterable[str | Target]
"""One id, or the ids or Targets that leave together."""


def with_request(
    deck: DeckState, releases: Iterable[Release], free_order: bool, keep_pending: bool
) -> Scenario:
    """The present state with these releases, and after them those pending if they are kept."""
    groups = [
        [_target(deck, each) for each in ([release] if isinstance(release, str) else release)]
        for release in releases
    ]
    if not groups:
        raise InputError("name at least one CubeSat to release")
    if keep_pending:
        named = {target.id for group in groups for target in group}
        rest = ([t for t in group if t.id not in named] for group in deck.scenario.releases)
        groups += filter(None, rest)
    scenario = deck.scenario.replace(releases=groups, order="free" if free_order else "given")
    check_scenario(scenario)
    return scenario


def _target(deck: DeckState, given: str | Target) -> Target:
    name, berth = (given, None) if isinstance(given, str) else (given.id, given.to)
    found = known_id(name, deck.ids)
    if found in deck.released:
        raise InputError(f"{quoted(found)} has been released already")
    return Target(id=found, to=berth)
