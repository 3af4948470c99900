"""The places of the words in `Settings.kept`. Flash holds them in this order: add at the end."""

CEILING = 0  # no command with a higher counter has been taken
BOOTS = 1
COUNTER = 2
KEY = 3  # its fingerprint; 0 in flash from version 1
OLD_KEY = 4
OLD_CEILING = 5
LOST = 6  # newer settings were beyond repair, and the operator has yet to say RECOVER

STOPS = 7
STOP_IN = 8  # the mode that the last stop asked for; 0 again once a flight is started
SCOPE = 9
CARRY_ON = 10
BROKEN_TARGET = 11
UNDER_WAY = 12  # a mission has been started, and not ended

# Times are in seconds since this boot.
START_S = 13
RELEASE_S = 14
BOOT_UTC_S = 15
CLOCK = 16
MARK_S = 17  # a moment by our clock,
MARK_DECK_MS = 18  # and by that of the deck electronics

LOG_FILE = 19  # how many were filled before the one in use
LOG_MISSION = 20

CALL_SIGN = 21  # 7 bytes
MASKS = 28  # 16 rows of sensors, and one for the pusher's
DECK_POWER_UP = 45  # 1 + the electronics' number for theirs; 0 until they are heard
WORDS = 46
