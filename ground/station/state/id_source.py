"""Which scenario is the deck on board, and so may lend it its ids."""

import json
from collections.abc import Iterator
from functools import lru_cache

from ground.archive.store import LoadedScenario
from ground.link.deck import OtherDeckError, manifest_of
from ground.scenario import Scenario, parse_scenario
from ground.station.conversation.tolerant_archive import TolerantArchive

_NOTES_SEARCHED = 64


class IdSource:
    """A load is noted before it is sent, so that its ids are found even if its answer is lost."""

    def __init__(self, archive: TolerantArchive) -> None:
        self._archive = archive
        self._proven: dict[int, Scenario] = {}

    def entry(self, scenario: Scenario) -> LoadedScenario:
        """For a load that begins now."""
        return LoadedScenario(self._archive.last_frame_number(), json.dumps(scenario.to_json()))

    def expect(self, entry: LoadedScenario) -> None:
        """Note a scenario that the spacecraft may come to hold under its manifest."""
        self._archive.add_note("deck", entry)

    def confirm(self, entry: LoadedScenario) -> None:
        self._archive.add_scenario(entry)
        self._proven.clear()

    def scenario_of(self, manifest: int) -> Scenario | None:
        """None if this station has loaded nothing, and OtherDeckError if it has loaded another.

        A deck without a manifest is taken for the last one loaded, unless that had one.
        """
        if manifest in self._proven:
            return self._proven[manifest]
        loaded = self._archive.scenarios()
        if manifest:
            for entry in self._candidates():
                if manifest_of(scenario := self._parse(entry)) == manifest:
                    if not loaded or manifest_of(self._parse(loaded[-1])) != manifest:
                        self.confirm(entry)
                    self._proven[manifest] = scenario
                    return scenario
        elif loaded and loaded[-1] not in self._expected():
            return self._parse(loaded[-1])
        if loaded:
            raise OtherDeckError()
        return None

    def ids_by_low_bits(self, manifest_low: int) -> list[str]:
        """For the event DECK_NAMED, which has room for only 30 bits."""
        scenarios = map(self._parse, self._candidates())
        return next(
            (each.ids for each in scenarios if manifest_of(each) % 2**30 == manifest_low), []
        )

    def _expected(self) -> list[LoadedScenario]:
        return [LoadedScenario(*note) for note in self._archive.notes("deck", _NOTES_SEARCHED)]

    def _candidates(self) -> Iterator[LoadedScenario]:
        return reversed(self._archive.scenarios() + self._expected())

    def _parse(self, entry: LoadedScenario) -> Scenario:
        return _parsed(entry.json, str(self._archive.path))


@lru_cache(maxsize=8)
def _parsed(text: str, source: str) -> Scenario:
    return parse_scenario(json.loads(text), source)
