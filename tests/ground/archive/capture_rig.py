"""Sample packets, and what the decoder makes of a file."""

from ground.archive.capture import read_capture
from ground.archive.decoder import FINDING_LABELS, Decoder
from ground.link import kiss
from tests.ground.link_rig import telemetry

NOON = 1_778_932_800  # 2026-05-16 12:00:00 UTC
PACKETS = [
    telemetry("CUBESATS", 40 + n, 9 + n, tail=bytes(11 * n) + b"\xc0\xdb 12 ab") for n in range(8)
]
KISS = b"".join(map(kiss.encode, PACKETS))


def decoded(tmp_path, content, reading=None):
    """The packets, their reception times, and the findings that are not 0."""
    (tmp_path / "capture").write_bytes(content.encode() if isinstance(content, str) else content)
    decoder = Decoder()
    got = list(decoder.decode(read_capture(tmp_path / "capture", reading)))
    summary = decoder.summary()
    labels = [*FINDING_LABELS.values(), "missing_packets", "recovered_packets"]
    trouble = {label: summary[label] for label in labels if summary[label]}
    return [each.packet.raw for each in got], [each.unix_time_s for each in got], trouble
