"""The flight program on the plant, and an operator who sends single commands and hides nothing."""

import struct
from binascii import crc32, crc_hqx

from fsw.dictionary import codes
from fsw.model.capacity import Capacity
from fsw.program import Program
from ground.link import kiss, packets, rows, signing
from ground.link.keys import Key
from hil_mock.bench import Bench
from hil_mock.spacecraft import key_bytes
from tests.hil_mock.decks import form

KEY = Key(7, bytes(range(32)))
PARAMETERS = [name for name, *_ in codes.PARAMETERS]
QUICK = {"calibration_s": 2, "release_interval_s": 0, "closed_loop": 0, "housekeeping_s": 0}

# A train of three (2 in front, 0 at the back) runs east along the window, where 2 and 1 leave
# together. 3 makes way for the stored 4, which comes down, goes south and leaves.
TRAIN = form([0, 2, 1, 1], [1, 2, 1, 1], [2, 2, 2, 1, 2600], [4, 3, 1, 1], [4, 3, 1, 1, 1300, 1])
TRAIN_TARGETS = [[1, 2], [4]]
TRAIN_STEPS = [{0: "E", 1: "E", 2: "E"}, {1: "E", 2: "E", 3: "N"}, {4: "S"}]
TRAIN_EVENTS = [(False, 0, 2), (True, 1, 2), (False, 1, 3)]
PART_BYTES = 40
_LONG_PART_BYTES = 200


def deck_commands(deck):
    names = ("width", "height", "platform_mass_g", "platform_inertia_gc2")
    yield "LOAD_DECK", {"yaw_urad": deck.get("yaw_urad", 0)} | {name: deck[name] for name in names}
    if "manifest" in deck:
        yield (
            "NAME_DECK",
            dict(zip(("manifest_high", "manifest_low"), deck["manifest"], strict=True)),
        )
    if "three_axes" in deck:
        yield "ADD_AXES", {name: int(value) for name, value in deck["three_axes"].items()}
    for window in deck["windows"]:
        yield "ADD_WINDOW", dict(zip("xywh", window, strict=True))
    for x, y in deck["blocked"]:
        yield "ADD_BLOCKED", {"x": x, "y": y}
    for index, sat in enumerate(deck["sats"]):
        fields = zip((*"xywh", "mass_g", "layer"), sat, strict=True)
        yield "ADD_CUBESAT", {"cubesat": index, **dict(fields)}
    for index in deck.get("stuck", ()):
        yield "MARK_STUCK", {"cubesat": index}
    counts = [len(deck[name]) for name in ("windows", "blocked", "sats")]
    yield "COMMIT_DECK", dict(zip(("windows", "blocked", "cubesats"), counts, strict=True))


def request_commands(releases, free_order=0):
    """A target is an index, or [index, berth_x, berth_y]."""
    yield "LOAD_REQUEST", {"free_order": free_order}
    for number, release in enumerate(releases):
        for target in release:
            index, x, y = (target, -1, -1) if isinstance(target, int) else target
            yield "ADD_TARGET", {"cubesat": index, "release": number, "berth_x": x, "berth_y": y}
    yield "COMMIT_REQUEST", {"targets": sum(map(len, releases))}


def transaction(commands):
    packed = [(getattr(codes, name), packets.pack_arguments(name, f)) for name, f in commands]
    return b"".join(struct.pack(">HH", len(given), code) + given for code, given in packed)


def name_of(data):
    """What COMMIT_UPLOAD needs of a transaction."""
    return {"upload": crc32(data) >> 2, "total": len(data), "crc": crc_hqx(data, 0xFFFF)}


class Rig:
    """`link` is a Bench unless one is given. `heard` collects all telemetry.

    It loads by transactions and arms by ticket. With `version_1` it commands as that ground does:
    with no source id, loading command by command, and with ARM and EXECUTE.
    """

    def __init__(self, deck=TRAIN, faults=None, seed=0, capacity=None, link=None, version_1=False):
        self.version_1 = version_1
        capacity = capacity or Capacity()
        self.deck = deck
        self.link = link or Bench(
            deck, lambda it: Program(it, capacity, key_bytes(KEY)), faults, seed
        )
        self.plant = self.link.plant
        self.counter = 0
        self.heard = []
        self._deframer = kiss.Deframer()
        self.listen()

    def listen(self, seconds=0.05):
        """Everything that comes down in this time. A damaged packet fails the test."""
        start = len(self.heard)
        self.link.run(round(seconds * 1000))
        while data := self.link.receive(0):
            self.heard += map(packets.decode, self._deframer.feed(data))
        return self.heard[start:]

    def packet(self, name, **fields):
        return packets.encode_command(
            name, fields, (self.counter + 1) & 0x3FFF, int(not self.version_1)
        )

    def sign(self, packet, key=KEY):
        self.counter += 1
        return signing.sign(packet, key, self.counter)

    def frame(self, name, **fields):
        return kiss.encode(self.sign(self.packet(name, **fields)))

    def send(self, data):
        """The reason in the last report: None for COMPLETED, "SILENCE" without any."""
        self.link.send(data)
        heard = self.listen(0.02 + len(data) / 20000)
        reports = [each for each in heard if each.name in ("REJECTED", "COMPLETED", "FAILED")]
        self.report = reports[-1] if reports else None
        return self.report.fields.get("reason") if reports else "SILENCE"

    def attempt(self, name, **fields):
        return self.send(self.frame(name, **fields))

    def do(self, name, **fields):
        assert self.attempt(name, **fields) is None, self.report

    def set(self, **values):
        for name, value in values.items():
            self.do("SET_PARAMETER", parameter=name, value=value)

    def all(self, name):
        return [packet for packet in self.heard if packet.name == name]

    def events(self, *names):
        """The value of each such event so far."""
        return [packet["value"] for packet in self.heard if packet.fields.get("event") in names]

    def status(self):
        self.do("GET_STATUS")
        return self.all("HOUSEKEEPING")[-1]

    def cubesats(self):
        start = len(self.heard)
        self.do("GET_DECK", first=0, last=0xFFFF)
        self.listen()
        parts = [packet["rows"] for packet in self.heard[start:] if packet.name == "CUBESATS"]
        return rows.unpack_cubesats(b"".join(parts))

    def settle(self, limit_s=3000):
        """Wait for a mode that lasts, and return its housekeeping."""
        deadline_s = self.link.now() + limit_s
        while True:
            self.listen(0.5)
            latest = self.all("HOUSEKEEPING")[-1]
            if latest["mode"] not in ("RECOVERING", "PLANNING", "EXECUTING"):
                return latest
            assert self.link.now() < deadline_s, latest

    def until_moving(self, steps_done=0):
        while not (self.plant.busy_until_ms and len(self.plant.steps) == steps_done):
            self.listen(0.2)

    def tamper(self, change):
        """Change the mission's state as a fault in the program would, unseen by its sums."""
        mission = self.link.program.mission
        change(mission)
        mission.memory.begin_restoring()
        mission.memory.seal()

    def after_reset(self):
        self.listen(1)
        latest = self.settle()
        self.counter = max(self.counter, latest["counter"])
        return latest

    def reset(self):
        self.link.reset()
        return self.after_reset()

    def send_deck(self, deck):
        return self._send_load(deck_commands(deck))

    def _send_load(self, commands):
        if not self.version_1:
            return self.transact(commands, _LONG_PART_BYTES)
        *parts, (name, fields) = commands
        for part, its_fields in parts:
            self.do(part, **its_fields)
        return self.attempt(name, **fields)

    def request(self, releases, free_order=0):
        assert self._send_load(request_commands(releases, free_order)) is None, self.report

    def state(self):
        self.do("GET_STATE")
        return self.all("STATE")[-1]

    def with_ticket(self, name, **fields):
        return self.attempt(name, ticket=self.state()["ticket"], **fields)

    def send_parts(self, data, parts=None, part_bytes=PART_BYTES):
        for part in range(-(-len(data) // part_bytes)) if parts is None else parts:
            piece = data[part * part_bytes :][:part_bytes]
            fields = {"upload": name_of(data)["upload"], "part_bytes": part_bytes, "part": part}
            if reason := self.attempt("UPLOAD", data=piece, **fields):
                return reason
        return None

    def transact(self, commands, part_bytes=PART_BYTES):
        data = transaction(commands)
        reason = self.send_parts(data, None, part_bytes)
        return reason or self.with_ticket("COMMIT_UPLOAD", **name_of(data))

    def arm_terms(self, scope="MISSION", **terms):
        usual = {"carry_on": 0, "broken_target": "HOLD", "utc": 0, "start_s": 0, "release_s": 0}
        return self.with_ticket("ARM_TERMS", scope=scope, **(usual | terms))

    def start_mission(self, **terms):
        assert self.arm_terms(**terms) is None, self.report
        assert self.with_ticket("START") is None, self.report
        return self

    def read_log(self):
        state, log = self.state(), b""
        for offset in range(state["log_start"], state["log_end"], 30 * 208):
            start = len(self.heard)
            self.do("GET_LOG", offset=offset, chunk_bytes=208, wanted=2**30 - 1)
            self.listen(0.2)
            log += b"".join(each["data"] for each in self.heard[start:] if each.name == "LOG")
        return log

    def load(self, releases=TRAIN_TARGETS, **parameters):
        self.set(**(QUICK | parameters))
        assert self.send_deck(self.deck) is None, self.report
        self.request(releases)
        return self

    def uplink(
        self, steps=TRAIN_STEPS, events=TRAIN_EVENTS, checksum_error=0, commit="COMMIT_PLAN"
    ):
        packed_events = b"".join(struct.pack(">BHB", *event) for event in events)
        packed_steps = [rows.pack_moves(step) for step in steps]
        checksum = rows.plan_checksum(packed_events, self.cubesats(), packed_steps)
        commands = [
            ("LOAD_PLAN", {"events": packed_events}),
            *(("ADD_STEP", {"step": n, "moves": moves}) for n, moves in enumerate(packed_steps, 1)),
            (commit, {"checksum": checksum ^ checksum_error}),
        ]
        assert self._send_load(commands) is None, self.report
        return self.settle()

    def plan(self):
        self.do("PLAN", algorithm="DEFAULT")
        return self.settle()

    def execute(self, start_s=0, release_s=0):
        if self.version_1:
            self.do("ARM", checksum=self.status()["plan_checksum"])
            self.do("EXECUTE", start_s=start_s, release_s=release_s)
        else:
            self.start_mission(scope="LEG", start_s=start_s, release_s=release_s)

    def resume(self):
        assert self.with_ticket("START") is None, self.report

    def start(self, **parameters):
        """Begin flying the train's plan."""
        self.load(**parameters).uplink()
        self.execute()
        return self

    def fly(self):
        """Plan, arm and execute until nothing is pending or nothing can be done."""
        while (latest := self.status())["pending"] and latest["mode"] in ("IDLE", "READY"):
            if latest["mode"] == "IDLE" and (latest := self.plan())["mode"] != "READY":
                break
            self.execute()
            self.counter = max(self.counter, self.settle()["counter"])
        return latest

    def assert_knows_the_truth(self):
        believed = dict(enumerate(self.cubesats()))
        on_deck = {i: row.cell for i, row in believed.items() if row.state in ("ON_DECK", "STUCK")}
        assert on_deck == self.plant.positions
        released = [i for i, row in believed.items() if row.state == "RELEASED"]
        assert released == sorted(self.plant.released)
        assert not self.plant.violations
