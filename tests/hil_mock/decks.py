"""Small decks in integer form."""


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
