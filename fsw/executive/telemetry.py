"""Housekeeping, and the deck and the plan in numbered parts, each made when the radio is free."""

from struct import pack_into

from fsw.dictionary import codes
from fsw.executive import rows
from fsw.executive.mission import Mission
from fsw.link.downlink import PAYLOAD


class Telemetry:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.packet = mission.downlink.packet
        self.accepted = self.rejected = 0
        self._housekeeping_s = 0

    def send_next(self) -> bool:
        """False if nothing is due."""
        mission = self.mission
        if not mission.allows(codes.GET_DECK):
            mission.last_deck_part = -1
        if not mission.allows(codes.GET_PLAN):
            mission.last_plan_part = -1
        period_s = mission.settings.housekeeping_s
        if mission.deck_part <= min(mission.last_deck_part, rows.last_part(mission.deck)):
            if mission.deck_part:
                self._send_cubesats(mission.deck_part)
            else:
                self._send_deck()
            mission.deck_part += 1
        elif mission.plan_part <= min(mission.last_plan_part, mission.plan.steps):
            if mission.plan_part:
                self._send_step(mission.plan_part)
            else:
                self._send_summary()
            mission.plan_part += 1
        elif (
            mission.housekeeping_due or 0 < period_s <= mission.clock.seconds - self._housekeeping_s
        ):
            self._send_housekeeping()
        else:
            return False
        return True

    def _send_housekeeping(self) -> None:
        mission = self.mission
        estimator = mission.estimator
        downlink = mission.downlink
        mission.housekeeping_due = False
        self._housekeeping_s = mission.clock.seconds
        pack_into(
            codes.HOUSEKEEPING_LAYOUT,
            self.packet,
            PAYLOAD,
            1,
            mission.settings.boots,
            mission.mode,
            mission.reason,
            mission.culprit,
            mission.plan_status,
            mission.plan_checksum,
            mission.plan_step,
            mission.plan.steps,
            mission.revision,
            mission.actions,
            mission.steps,
            mission.pending(),
            estimator.predicted_urad,
            estimator.yaw_urad(),
            estimator.sigma_urad(),
            estimator.rate_urad_s,
            estimator.drift_urad(1000000),
            estimator.gyro_ok,
            mission.hardware.deck_online,
            mission.settings.counter,
            self.accepted,
            self.rejected,
            (downlink.dropped + downlink.store.lost) & 0xFFFF,
            downlink.next_record,
        )
        downlink.send(codes.HOUSEKEEPING, PAYLOAD + 60)

    def _send_deck(self) -> None:
        mission = self.mission
        deck = mission.deck
        start = PAYLOAD + 31
        end = rows.pack_layout(deck, self.packet, start)
        pack_into(
            codes.DECK_LAYOUT,
            self.packet,
            PAYLOAD,
            mission.revision,
            mission.actions,
            mission.steps,
            mission.estimator.steering_yaw_urad(),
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
        end = rows.pack_cubesats(mission.request, part, packet, start)
        if mission.lacks_room():
            for row in range((end - start) // 11):
                if mission.planner.in_the_way((part - 1) * codes.CUBESATS_PER_PART + row):
                    packet[start + 11 * row + 4] |= 128
        last = rows.last_part(mission.deck)
        pack_into(codes.CUBESATS_LAYOUT, packet, PAYLOAD, mission.revision, part, last, end - start)
        mission.downlink.send(codes.CUBESATS, end)

    def _send_summary(self) -> None:
        mission = self.mission
        start = PAYLOAD + 18
        end = rows.pack_events(mission.plan, self.packet, start)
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
        end = rows.pack_moves(plan, part - 1, self.packet, start)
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
