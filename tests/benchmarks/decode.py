"""Packets per second beside space-packet-parser, and memory against the length of the file.

    python tests/benchmarks/decode.py [PACKETS]

The file repeats the telemetry of the demo's flight, with fresh sequence counts and times. Each
reader runs in a process of its own, and is timed in CPU seconds after its imports.
"""

import itertools
import json
import resource
import subprocess
import sys
import tempfile
import time
from binascii import crc_hqx
from collections import Counter
from pathlib import Path


def write_file(path, count):
    from ground import Key, Station, load_scenario
    from ground.scenario.examples import example_path
    from hil_mock.spacecraft import Spacecraft

    scenario, key, flown = load_scenario(example_path("demo")), Key.generate(), []
    with Station(Spacecraft(scenario, key), key) as station:
        station.listeners.append(flown.append)
        station.load(scenario)
        station.fly()
    sent = Counter()
    with path.open("wb") as file:
        for number, packet in enumerate(itertools.islice(itertools.cycle(flown), count)):
            raw = bytearray(packet.raw[:-2])
            raw[2:4] = (0xC000 | sent[packet.apid] % 16384).to_bytes(2)
            raw[13:19] = (number << 12).to_bytes(6)
            sent[packet.apid] += 1
            file.write(raw + crc_hqx(raw, 0xFFFF).to_bytes(2))


def ours(path):
    from ground.archive.capture import read_capture
    from ground.archive.decoder import Decoder

    return Decoder().decode(read_capture(path))


def theirs(path):
    from space_packet_parser import ccsds_generator, load_xtce

    definition = load_xtce(path.with_name("xtce.xml"))
    return map(definition.parse_bytes, ccsds_generator(path.open("rb")))


def peak_mib():
    """Linux keeps the parent's peak in ru_maxrss across an exec, so prefer the process's own."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def measure(reader, path):
    packets = {"ours": ours, "theirs": theirs}[reader](Path(path))
    start = time.process_time()
    count = sum(1 for _ in packets)
    print(json.dumps([count, count / (time.process_time() - start), peak_mib()]))


def main(most):
    from ground.mission_control.xtce import to_xtce

    print(f"{'reader':<8}{'packets':>10}{'per second':>12}{'peak MiB':>10}")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "xtce.xml").write_text(to_xtce())
        path = Path(folder, "packets.bin")
        for count, readers in ((most // 10, ("theirs", "ours")), (most, ("ours",))):
            write_file(path, count)
            for reader in readers:
                answer = subprocess.check_output([sys.executable, __file__, reader, path])
                decoded, rate, mib = json.loads(answer)
                assert decoded == count
                print(f"{reader:<8}{count:>10,}{rate:>12,.0f}{mib:>10.1f}")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        measure(*sys.argv[1:])
    else:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
