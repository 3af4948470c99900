"""A station on the emulated spacecraft, with a link that a test can tamper with."""

from contextlib import contextmanager

from spacepackets.ecss.tm import PusTm

from fsw.dictionary.telemetry import TELEMETRY
from ground import Key, Station, load_scenario
from ground.link import kiss, packets
from ground.scenario import parse_scenario
from ground.scenario.examples import example_path
from hil_mock.spacecraft import Spacecraft

KEY = Key(7, bytes(range(32)))
DEMO = load_scenario(example_path("demo"))


def unit(name, x, y, layer=0):
    return {"id": name, "x": x, "y": y, "w": 1, "h": 1, "mass_kg": 1.3, "layer": layer}


def small_stack(*sats):
    platform = {"width": 2, "height": 2, "windows": [{"x": 0, "y": 0, "w": 1, "h": 1}]}
    return parse_scenario({"platform": platform, "sats": sats, "releases": []})


class TamperedLink:
    """`downlink(packet)` gives the bytes to pass on, or None to lose the packet."""

    def __init__(self, spacecraft):
        self.spacecraft = spacecraft
        self.plant = spacecraft.plant
        self.now, self.close = spacecraft.now, spacecraft.close
        self.downlink = lambda packet: packet.raw
        self.sent = []
        self._deframer = kiss.Deframer()

    def lose(self, unwanted, times=1):
        """Lose the next `times` packets that are `unwanted`. Returns the list of those lost."""
        lost = []

        def downlink(packet):
            if len(lost) < times and unwanted(packet):
                return lost.append(packet)
            return packet.raw

        self.downlink = downlink
        return lost

    def send(self, data):
        self.sent += [packets.decode(frame).name for frame in kiss.Deframer().feed(data)]
        self.spacecraft.send(data)

    def receive(self, timeout_s):
        frames = self._deframer.feed(self.spacecraft.receive(timeout_s))
        passed = (self.downlink(packet) for packet in map(packets.decode_known, frames) if packet)
        return b"".join(kiss.encode(raw) for raw in passed if raw)


@contextmanager
def flying(scenario=DEMO, archive=None, faults=None, seed=0, load=True, **options):
    """Gives the station and its link. The scenario is loaded, and quickly flown."""
    link = TamperedLink(Spacecraft(scenario, KEY, faults=faults, seed=seed))
    with Station(link, KEY, archive, **options) as station:
        if load:
            station.load(scenario)
            station.set_parameter("calibration_s", 5)
        yield station, link


def telemetry(name, count=0, time_s=0.0, tail=b"", **fields):
    """A telemetry packet, packed by spacepackets. Fields that are not given are 0."""
    message = next(each for each in TELEMETRY if each.name == name)
    data = b""
    for field in message.fields:
        value = fields.get(field.name, len(tail) if field.name == "size" else 0)
        if field.kind == "*":
            data += tail
            continue
        if isinstance(value, str):
            value = next(each.value for each in field.enumeration.choices if each.name == value)
        size = {"b": 1, "h": 2, "i": 4}[field.kind.lower()]
        data += value.to_bytes(size, signed=field.kind.islower())
    packet = PusTm(
        service=message.service,
        message_subtype=message.subtype,
        apid=message.apid,
        seq_count=count % 16384,
        timestamp=round(time_s * 65536).to_bytes(6),
        source_data=data,
    )
    return bytes(packet.pack())


def altered(packet, **changes):
    """The packet's bytes with other field values, and a right CRC."""
    fields = {**packet.fields, **changes}
    tail = fields[next(reversed(fields))] if fields.pop("size", None) is not None else b""
    return telemetry(packet.name, packet.sequence_count, packet.time_s, tail, **fields)


def gone(plant, scenario=DEMO):
    """The ids of those that truly left, in order."""
    return [scenario.ids[index] for index in plant.released]
