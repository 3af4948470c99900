"""Small decks: in integer form, and as a scenario file holds one."""


def form(*sats, side=8, blocked=(), windows=((2, 0, 4, 3),)):
    """Each CubeSat is [x, y, w, h], then optionally its mass in grams and its layer."""
    return {
        "width": side,
        "height": side,
        "platform_mass_g": 40_000,
        "platform_inertia_gc2": round(40_000 * 2 * side**2 / 12),
        "windows": windows,
        "blocked": blocked,
        "sats": [[*sat, *[1300, 0][len(sat) - 4 :]] for sat in sats],
    }


SMALL = {
    "platform": {
        "width": 4,
        "height": 4,
        "mass_kg": 40.0,
        "windows": [{"x": 0, "y": 0, "w": 2, "h": 1}],
    },
    "sats": [
        {"id": "A", "x": 0, "y": 1, "w": 1, "h": 1, "mass_kg": 1.3},
        {"id": "B", "x": 3, "y": 2, "w": 1, "h": 1, "mass_kg": 1.3},
    ],
    "releases": [[{"id": "A"}]],
}


def in_three_axes(deck, recentre=False):
    """The same deck, two cells out from the centre of a platform that is a uniform box."""
    inertia_gc2 = round(40_000 * (deck["width"] ** 2 + 4**2) / 12)
    inertias = {"roll_inertia_gc2": inertia_gc2, "pitch_inertia_gc2": inertia_gc2}
    return deck | {"three_axes": {"offset_mc": 2000, **inertias, "recentre": recentre}}
