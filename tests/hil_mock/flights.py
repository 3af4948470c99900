"""Checks the output of `counterpoise simulate --json` with the ground's verifier."""

import json

from ground.plans.file import parse_plan
from ground.plans.verify import verify


def replay_with_true_masses(scenario, printed):
    flown = json.loads(printed)
    sats = [sat.replace(mass_kg=flown["true_mass_kg"][sat.id]) for sat in scenario.sats]
    return verify(scenario.replace(sats=sats), parse_plan(flown))
