"""The truth about small decks, by visiting every state. Shares no code with the planner."""

from collections import deque


def _cells(sat, at):
    return {(at[0] + i, at[1] + j) for i in range(sat.w) for j in range(sat.h)}


def is_solvable(scenario):
    """Tries every single move, release and push, in every order that the rules allow."""
    platform, sats = scenario.platform, scenario.sats
    index = {sat.id: i for i, sat in enumerate(sats)}
    deck = {(x, y) for x in range(platform.width) for y in range(platform.height)}
    deck -= set(platform.blocked)
    windows = [_cells(window, (window.x, window.y)) for window in platform.windows]
    layers = [0, *sorted({sat.layer for sat in sats} - {0})]

    def ready(target, places, top):
        sat, at = sats[index[target.id]], places[index[target.id]]
        inside = any(_cells(sat, at) <= window for window in windows)
        return sat.layer <= top and inside and target.to in (None, at)

    def successors(places, pending, pushed):
        top = layers[pushed]
        standing = {i: _cells(sats[i], at) for i, at in enumerate(places) if at}
        landing = set()
        for i in [i for i in standing if sats[i].layer > top]:
            cells = standing.pop(i)
            landing |= cells if sats[i].layer == layers[pushed + 1] else set()
        free = deck.difference(*standing.values())
        if landing and landing <= free:
            yield places, pending, pushed + 1
        for release in pending if scenario.order == "free" else pending[:1]:
            targets = scenario.releases[release]
            if all(ready(target, places, top) for target in targets):
                gone = {index[target.id] for target in targets}
                left = tuple(None if i in gone else at for i, at in enumerate(places))
                yield left, tuple(r for r in pending if r != release), pushed
        for i, cells in standing.items():
            x, y = places[i]
            for at in (x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1):
                if _cells(sats[i], at) - cells <= free:
                    yield (*places[:i], at, *places[i + 1 :]), pending, pushed

    start = tuple((sat.x, sat.y) for sat in sats), tuple(range(len(scenario.releases))), 0
    seen, waiting = {start}, deque([start])
    while waiting:
        for state in successors(*waiting.pop()):
            if not state[1]:
                return True
            if state not in seen:
                seen.add(state)
                waiting.append(state)
    return False
