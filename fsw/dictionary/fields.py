"""The fields that several messages share. Not carried on a board."""

from fsw.dictionary.enumerations import BROKEN_TARGET, PLAN_STATUS, REASON, SCOPE
from fsw.dictionary.schema import Field

SIZE = Field("size", "Length of the next field.", "bytes")
CHECKSUM = Field(
    "checksum",
    "The plan's CRC-16/CCITT-FALSE, over: its events; then, for each target of its releases by "
    "rising index, index and release (16 bits each); then each step's moves and two zero bytes.",
)
EVENTS = Field(
    "events",
    "4 bytes each, in the order flown: kind (0 release, 1 push), release or layer (16 bits), "
    "steps done before it.",
)
MOVES = Field(
    "moves",
    "16 bits each, by rising index: 4096 x direction (1 E, 2 W, 3 N, 4 S) + the CubeSat's index.",
)

REQUEST = (
    Field("packet_id", "The first 16 bits of the command's header."),
    Field("sequence_control", "The next 16; the low 14 are its sequence count."),
)
WHY = Field("reason", "Why.", "", REASON)
CULPRIT = Field("culprit", "The CubeSat at fault, unless the reason says otherwise.")
COUNTER = Field("counter", "The next command's counter must be above this.")
BOOTS = Field("boots", "How often the computer has started.")
ACTIONS = Field("actions", "Steps, releases and pushes done since the deck was loaded.")
STEPS = Field("steps", "Steps done since the deck was loaded.")
REVISION = Field("revision", "Changes whenever the deck or the request does.")
VERDICT = Field("plan_status", "How the last planning ended.", "", PLAN_STATUS)
PLAN_STEPS = Field("plan_steps", "Steps in the plan.")
ATTITUDE = (
    Field("predicted_yaw_urad", "By the model, from the yaw that the plan began with.", "urad"),
    Field("yaw_urad", "Estimated from the gyro and the model.", "urad"),
    Field("yaw_sigma_urad", "Uncertainty of the estimate, 1 sigma.", "urad"),
)
ALPHA = Field("alpha_urad_s2", "The paper's alpha, at a drive of one cell per s^2.", "urad/s^2")
TICKET = Field(
    "ticket", "Changes with the deck, request, plan, parameters and arming, and at a stop or reset."
)
MANIFEST = (
    Field("manifest_high", "30 bits of the ground's digest of the manifest, ids included."),
    Field("manifest_low", "30 more. Both are 0 for a deck that was not named."),
)
AXES = (
    Field("offset_mc", "Of the platform's centre of mass behind the deck.", "cell/1000"),
    Field("roll_inertia_gc2", "Without CubeSats.", "g cell^2"),
    Field("pitch_inertia_gc2", "Without CubeSats.", "g cell^2"),
    Field("recentre", "1 if the attitude control levels the spacecraft after each release."),
)
TERMS = (
    Field("scope", "What is armed.", "", SCOPE),
    Field("carry_on", "1: a mission goes on after a reset, or a silence of the deck."),
    Field("broken_target", "What a mission does if one cannot leave.", "", BROKEN_TARGET),
)
BOOT_UTC = Field("boot_utc_s", "When this boot began, from 2020-01-01 UTC, less leap seconds.", "s")
UPLOAD = Field("upload", "30 bits of a digest of the transaction, which name it.")
IS_THREE_AXES = Field("three_axes", "1 for a three-axis deck.")
PREDICTED_TILT = (
    Field("predicted_roll_urad", "By the model.", "urad"),
    Field("predicted_pitch_urad", "By the model.", "urad"),
)
TILT = PREDICTED_TILT + (
    Field("roll_urad", "Estimated.", "urad"),
    Field("pitch_urad", "Estimated.", "urad"),
    Field("pointing_sigma_urad", "Uncertainty of the whole attitude, 1 sigma.", "urad"),
)
