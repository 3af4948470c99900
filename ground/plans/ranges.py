"""The loads that the flight program's integers can hold, with the limit stated for one beyond.

`fsw.model.deck` enforces the same limits, but answers only with a code.
"""

from collections.abc import Mapping

from fsw.model import deck
from ground.errors import InputError
from ground.scenario.model import Platform, Scenario
from ground.text import quoted


def check_flight_range(cargo: Scenario, layers: Mapping[str, int]) -> None:
    """Raise InputError if the CubeSats, in these layers by id, are more than can be flown."""
    platform = cargo.platform
    _check_platform(platform)
    grams = {sat.id: round(1000 * sat.mass_kg) for sat in cargo.sats}
    total_g = sum(grams.values())
    corner_cell2 = (platform.width**2 + platform.height**2 + 3) // 4
    most_g = min(deck.MAX_TOTAL_MASS_G, deck.MAX_MOMENT_GC2 // corner_cell2)
    weighed = f"the CubeSats weigh {total_g / 1000:,.7g} kg"
    if total_g > most_g:
        raise InputError(
            f"{weighed}, and the flight program's limit on a deck of {platform.width}x"
            f"{platform.height} cells is {most_g / 1000:,.7g} kg; split the mission"
        )
    for sat in cargo.sats if total_g > deck.MAX_DECK_LOAD_G else ():
        full_g = grams[sat.id] // (sat.w * sat.h) * platform.width * platform.height
        if full_g > deck.MAX_DECK_LOAD_G:
            raise InputError(
                f"{weighed}, and a deck full of ones as dense as {quoted(sat.id)} would weigh "
                f"{full_g / 1000:,.7g} kg; the flight program's limit for the smaller of the two "
                f"is {deck.MAX_DECK_LOAD_G // 1000:,} kg; check that mass, or split the mission"
            )
    if platform.three_axes:
        own_gc2 = 1000 * max(platform.inertias_kg_cell2[:2])
        own_gc2 += 1000 * platform.mass_kg * platform.offset_cells**2
        tilt_gc2 = own_gc2 + sum(g * (corner_cell2 + layers[n] ** 2) for n, g in grams.items())
        if tilt_gc2 > deck.MAX_TILT_INERTIA_GC2:
            raise InputError(
                f"the platform with {total_g / 1000:,.7g} kg in {len(set(layers.values()))} layers "
                f"could have a roll or pitch inertia of {_in_kg_m2(tilt_gc2, platform):,.5g} kg m2"
                f", and the flight program's limit is "
                f"{_in_kg_m2(deck.MAX_TILT_INERTIA_GC2, platform):,.5g} kg m2; use fewer layers "
                "(a larger deck or fill) or a smaller deck offset, or split the mission"
            )


def _check_platform(platform: Platform) -> None:
    mass_range = (deck.MIN_PLATFORM_MASS_G / 1000, deck.MAX_TOTAL_MASS_G / 1000)
    _check_within("mass", platform.mass_kg, *mass_range, "kg")
    least, most = (_in_kg_m2(g, platform) for g in (deck.MIN_INERTIA_GC2, deck.MAX_INERTIA_GC2))
    for axis, inertia in zip(("roll", "pitch", "yaw"), platform.inertias_kg_cell2, strict=True):
        if platform.three_axes or axis == "yaw":
            inertia_kg_m2 = _in_kg_m2(round(1000 * inertia), platform)
            _check_within(f"{axis} inertia", inertia_kg_m2, least, most, "kg m2")
    offset_m, most_m = (
        thousandths / 1000 * platform.pitch_m
        for thousandths in (round(1000 * platform.offset_cells), deck.MAX_OFFSET_MC)
    )
    _check_within("deck offset", offset_m, 0, most_m, "m")


def _check_within(what: str, value: float, least: float, most: float, unit: str) -> None:
    if not least <= value <= most:
        raise InputError(
            f"the platform's {what} is {value:,.7g} {unit}, and the flight program's range is "
            f"{least:,.7g} to {most:,.7g} {unit}"
        )


def _in_kg_m2(inertia_gc2: float, platform: Platform) -> float:
    return inertia_gc2 / 1000 * platform.pitch_m**2
