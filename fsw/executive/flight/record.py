"""The records that tell the ground what an action did."""

from struct import pack_into

from fsw.dictionary import codes
from fsw.executive.attitude.estimator import ESTIMATED, PREDICTED, YAW, YAW_SIGMA
from fsw.executive.mission import Mission
from fsw.link.downlink import PAYLOAD
from fsw.model.capacity import THREE_AXES

_MOST_EVENTS = 32  # for one release; more would push its ACTION out of the store


def record_action(mission: Mission, kind: int, layer: int) -> None:
    """A release is recorded with the speed and the attitude of the moment when it was fired."""
    action = mission.action
    is_release = kind == codes.RELEASE
    mission.attitude.read(mission.reading)
    reading = action.fired_attitude if is_release else mission.reading
    packet = mission.downlink.packet
    moves = PAYLOAD + 32
    end = action.pack(packet, moves)
    pack_into(
        codes.ACTION_LAYOUT,
        packet,
        PAYLOAD,
        mission.settings.boots,
        mission.actions,
        mission.steps,
        kind,
        reading[PREDICTED + YAW],
        reading[ESTIMATED + YAW],
        reading[YAW_SIGMA],
        action.alpha_urad_s2,
        layer,
        action.speed_mm_s if is_release else 0,
        end - moves,
    )
    mission.downlink.record(codes.ACTION, end)
    if THREE_AXES and mission.deck.three_axes:
        mission.downlink.record(codes.ACTION_ATTITUDE, mission.pack_tilt(reading))
    if layer:
        mission.event(codes.PUSHED, layer)
    for entry in range(min(action.count, _MOST_EVENTS) if is_release else 0):
        if action.is_done(entry):
            mission.event(codes.RELEASED, action.cubesat[entry])
