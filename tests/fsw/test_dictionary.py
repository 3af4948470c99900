import json
from pathlib import Path

import pytest

from fsw.dictionary import codes
from fsw.dictionary.commands import COMMANDS
from fsw.dictionary.enumerations import ENUMERATIONS, PARAMETERS, PLAN_STATUS, REASON
from fsw.dictionary.telemetry import TELEMETRY
from fsw.model import status
from fsw.planning.options import Options
from tests.fsw.flight_rig import Rig


def public_numbers(module):
    return {name for name, value in vars(module).items() if type(value) is int and name[0] != "_"}


def interface():
    """All that a program on the ground can come to rely on."""
    facts = {
        each.name: f"{each.apid} {each.service},{each.subtype} "
        + " ".join(f"{field.name}:{field.kind}" for field in each.fields)
        for each in (*COMMANDS, *TELEMETRY)
    }
    return facts | {f"{e.name}.{c.name}": c.value for e in ENUMERATIONS for c in e.choices}


@pytest.mark.parametrize("version", range(1, codes.VERSION + 1))
def test_what_each_version_defined_keeps_its_meaning(version):
    frozen = Path(__file__).with_name(f"dictionary_v{version}.json")
    assert json.loads(frozen.read_text()).items() <= interface().items()


def test_every_number_on_board_is_described():
    described = {each.name for each in (*COMMANDS, *TELEMETRY)}
    described |= {choice.name for enumeration in ENUMERATIONS for choice in enumeration.choices}
    never_sent = {"LIVE_APID", "RECORD_APID", "EVENT", "CUBESATS_PER_PART", "NO_ACTION"}
    never_sent |= {"EXTRA_APID", "VERSION", "IN_MISSION", "IN_SETTINGS", "IN_JOURNAL"}
    never_sent |= {"ACK_ACCEPTANCE", "ACK_START", "ACK_COMPLETION"}
    assert public_numbers(codes) - described == never_sent
    assert public_numbers(status) <= {each.name for each in REASON.choices + PLAN_STATUS.choices}


def test_no_number_has_two_meanings():
    messages = [(each.service, each.subtype) for each in (*COMMANDS, *TELEMETRY)]
    assert len(set(messages)) == len(messages)
    for enumeration in ENUMERATIONS:
        assert len({choice.value for choice in enumeration.choices}) == len(enumeration.choices)


def test_each_parameter_has_one_home_and_the_planners_keep_their_defaults():
    defaults = vars(Options())
    mission = Rig().link.program.mission
    for each in PARAMETERS:
        assert each.least <= each.default <= each.greatest
        assert defaults.get(each.name, each.default) == each.default
        # The planner is given a copy of the permission's yaw limit when it starts.
        owners = [mission.permission, mission.settings, mission.planner.options]
        homes = [owner for owner in owners if hasattr(owner, each.name)]
        assert len(homes) == 1 + (each.name == "yaw_limit_urad")
        for value in (each.least, each.greatest):
            mission.parameters.set(each.number, value)
            assert getattr(homes[0], each.name) == value
