"""The deck and the plan in numbered parts, each made when the radio is free."""

from struct import pack_into

from fsw.dictionary import codes
from fsw.executive import encoding
from fsw.executive.mission import Mission
from fsw.link.downlink import PAYLOAD
from fsw.model.capacity import STORED_LAYERS, THREE_AXES


class Dumps:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.packet = mission.downlink.packet

    def send_next(self) -> bool:
        """False if nothing is due."""
        mission = self.mission
        if not mission.modes.allows(codes.GET_DECK):
            mission.last_deck_part = -1
        if not mission.modes.allows(codes.GET_PLAN) or not mission.has_plan():
            mission.last_plan_part = -1
        if mission.deck_part <= min(mission.last_deck_part, encoding.last_part(mission.deck)):
            if mission.deck_part:
                self._send_cubesats(mission.deck_part)
            else:
                self._send_manifest()
                self._send_deck()
            mission.deck_part += 1
        elif mission.plan_part <= min(mission.last_plan_part, mission.plan.steps):
            if THREE_AXES and mission.deck.three_axes:
                self._send_tilt(mission.plan_part)
            if mission.plan_part:
                self._send_step(mission.plan_part)
            else:
                self._send_summary()
            mission.plan_part += 1
        else:
            return False
        return True

    def _send_manifest(self) -> None:
        mission = self.mission
        deck = mission.deck
        pack_into(">I", self.packet, PAYLOAD, mission.revision)
        at = encoding.pack_manifest(
            deck, mission.manifest_high, mission.manifest_low, self.packet, PAYLOAD + 4
        )
        for axis in range(2):
            tilt_urad = mission.attitude.axes[axis].steering_urad() if deck.three_axes else 0
            pack_into(">i", self.packet, at + 4 * axis, tilt_urad)
        mission.downlink.send_extra(codes.MANIFEST, at + 8)

    def _send_tilt(self, part: int) -> None:
        mission = self.mission
        pack_into(
            codes.PLAN_ATTITUDE_LAYOUT,
            self.packet,
            PAYLOAD,
            mission.plan_checksum,
            part,
            mission.plan.attitude_urad(part, 0),
            mission.plan.attitude_urad(part, 1),
        )
        mission.downlink.send_extra(codes.PLAN_ATTITUDE, PAYLOAD + 11)

    def _send_deck(self) -> None:
        mission = self.mission
        deck = mission.deck
        start = PAYLOAD + 31
        end = encoding.pack_layout(deck, self.packet, start)
        pack_into(
            codes.DECK_LAYOUT,
            self.packet,
            PAYLOAD,
            mission.revision,
            mission.actions,
            mission.steps,
            mission.attitude.yaw.steering_urad(),
            deck.width,
            deck.height,
            deck.platform_mass_g,
            deck.platform_inertia_gc2,
            deck.count,
            mission.request.free_order,
            end - start,
        )
        mission.downlink.send(codes.DECK, end)

    def _send_cubesats(self, part: int) -> None:
        mission = self.mission
        packet = self.packet
        start = PAYLOAD + 10
        end = encoding.pack_cubesats(mission.request, part, packet, start)
        if STORED_LAYERS and mission.lacks_room():
            for row in range((end - start) // 11):
                if mission.planner.in_the_way((part - 1) * codes.CUBESATS_PER_PART + row):
                    packet[start + 11 * row + 4] |= 128
        last = encoding.last_part(mission.deck)
        pack_into(codes.CUBESATS_LAYOUT, packet, PAYLOAD, mission.revision, part, last, end - start)
        mission.downlink.send(codes.CUBESATS, end)

    def _send_summary(self) -> None:
        mission = self.mission
        start = PAYLOAD + 18
        end = encoding.pack_events(mission.plan, self.packet, start)
        pack_into(
            codes.PLAN_SUMMARY_LAYOUT,
            self.packet,
            PAYLOAD,
            mission.plan_checksum,
            mission.plan_revision,
            mission.plan_status,
            mission.plan.steps,
            mission.plan.yaw_urad(0),
            mission.planner.checker.peak_yaw_urad,
            end - start,
        )
        mission.downlink.send(codes.PLAN_SUMMARY, end)

    def _send_step(self, part: int) -> None:
        mission = self.mission
        plan = mission.plan
        start = PAYLOAD + 14
        end = encoding.pack_moves(plan, part - 1, self.packet, start)
        pack_into(
            codes.PLAN_STEP_LAYOUT,
            self.packet,
            PAYLOAD,
            mission.plan_checksum,
            part,
            plan.steps,
            plan.yaw_urad(part),
            plan.alpha_urad_s2(part - 1),
            end - start,
        )
        mission.downlink.send(codes.PLAN_STEP, end)
