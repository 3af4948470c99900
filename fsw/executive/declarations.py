"""All of the executive's state, declared once. The memory sums and the journal both come from here.

The order is the journal's format. Add attributes only at the end of a table, and treat any other
change as a new version. The tables `plan` and `working` are summed but never saved.
"""

from fsw.executive.flight.actuator import Actuator
from fsw.executive.mission import Mission
from fsw.executive.state.permission import LIMITS
from fsw.executive.storage.recorder import Recorder

# fmt: off
_SETTINGS_NAMES = (
    "boots", "counter", "ceiling", "are_lost", "log_file", "log_mission",
    "key_fingerprint", "old_key_fingerprint", "old_ceiling",
    "arm_timeout_s", "housekeeping_s", "retries", "handover_s",
    "closed_loop", "drift_limit_urad", "trim_limit_urad", "trim_attempts",
    "calibration_s", "mass_sigma_permille", "gyro_noise_urad", "max_frame_bytes", "downlink_bit_s",
)
_OPTIONS_NAMES = (
    "effort", "attitude_weight", "move_weight", "step_allowance", "k_h", "k_omega", "targets_only",
)
_TIME_NAMES = (
    "boot_s", "is_bridging", "utc_state", "utc_offset_s", "mark_s", "mark_deck_ms", "power_up",
)
_PERMISSION_NAMES = (
    "scope", "carry_on", "broken_target", "armed_s", "armed_ticket",
    "start_s", "release_s", "is_running", "stops", "stop_in",
    "fired_s", "firings", "misfires", "stalls", "interruptions",
)
_DECK_NAMES = (
    "width", "height", "window_count", "count", "cubesat_mass_g",
    "platform_mass_g", "platform_inertia_gc2", "three_axes", "recentre",
    "offset_mc", "offset_moment_gc2", "roll_inertia_gc2", "pitch_inertia_gc2",
)
_REQUEST_NAMES = ("free_order",)
_MANIFEST_NAMES = ("manifest_high", "manifest_low")
_ACTION_NAMES = ("kind", "count", "layers_pushed", "speed_mm_s")
_FLOWN_NAMES = ("actions", "steps")
_RECOIL_NAMES = ("recoil_x", "recoil_y")
_ATTITUDE_NAMES = (
    "first_axis", "lost", "motion", "hand_over", "power_up", "given_ms", "sample_ms", "turned_ms",
)
_AXIS_NAMES = (
    "predicted_urad", "biased_urad", "variance", "exposure_ms", "rest_urad", "rest_ms",
    "sample_urad", "turned_urad", "strikes", "gyro_ok", "surprise_urad", "excess_urad",
    "jitter_urad",
)
_PLAN_NAMES = ("steps", "slots", "events")
_CHECKER_NAMES = ("peak_yaw_urad", "open_ended")
_MODE_NAMES = ("mode",)
_FLIGHT_NAMES = (
    "is_draft", "draft_yaw_urad", "ticket", "needs_plan",
    "plan_status", "plan_checksum", "plan_step", "plan_event",
)
_ACTUATOR_NAMES = ("enabled_s",)
_RECORDER_NAMES = ("action_is_done",)
_LOG_NAMES = ("size",)
_STORE_NAMES = ("may_carry_on",)
_JOURNAL_NAMES = ("file", "writing", "generation", "gathered", "needs_snapshot")
# fmt: on


def declare_state(mission: Mission, recorder: Recorder, actuator: Actuator) -> None:
    memory = mission.memory
    deck = mission.deck
    request = mission.request
    action = mission.action
    plan = mission.plan
    axes = mission.attitude.axes

    memory.settings.arrays = (mission.settings.masks, mission.downlink.call_sign)
    memory.settings.attributes = (
        (mission.settings, _SETTINGS_NAMES),
        (mission.planner.options, _OPTIONS_NAMES),
    )
    memory.time.attributes = ((mission.timekeeper, _TIME_NAMES),)
    memory.permission.attributes = (
        (mission.permission, LIMITS),
        (mission.permission, _PERMISSION_NAMES),
    )

    memory.cargo.arrays = (deck.blocked, deck.windows)
    memory.cargo.attributes = (
        (deck, _DECK_NAMES),
        (request, _REQUEST_NAMES),
        (mission, _MANIFEST_NAMES),
    )
    memory.cargo.columns = (
        deck.cell,
        deck.w,
        deck.h,
        deck.layer,
        deck.state,
        deck.mass_g,
        request.release_of,
        request.berth,
        action.doubted,
    )

    memory.progress.arrays = (action.fired_attitude,)
    memory.progress.attributes = (
        (action, _ACTION_NAMES),
        (mission, _FLOWN_NAMES),
        (deck, _RECOIL_NAMES),
    )
    memory.progress.columns = (action.cubesat, action.move)
    # A planar build has one axis under three names. Yaw comes last, so it is the one that stays.
    memory.attitude.attributes = (
        (mission.attitude, _ATTITUDE_NAMES),
        (axes[0], _AXIS_NAMES),
        (axes[1], _AXIS_NAMES),
        (axes[2], _AXIS_NAMES),
    )

    memory.plan.is_watched = False
    memory.plan.attributes = ((plan, _PLAN_NAMES), (mission.planner.checker, _CHECKER_NAMES))
    memory.plan.arrays = (plan.cells, plan.cubesat, plan.enters, plan.leaves)
    memory.plan.arrays += (plan.event_kind, plan.event_number, plan.event_after)

    # Flash has no copy of these, so `Program._repair` must see that each is set anew.
    memory.working.arrays = (mission.pinned,)
    memory.working.attributes = (
        (mission.modes, _MODE_NAMES),
        (mission, _FLIGHT_NAMES),
        (actuator, _ACTUATOR_NAMES),
        (recorder, _RECORDER_NAMES),
        (recorder.log, _LOG_NAMES),
        (recorder.settings_store, _STORE_NAMES),
        (recorder.journal, _JOURNAL_NAMES),
        (recorder.settings_store.journal, _JOURNAL_NAMES),
    )
