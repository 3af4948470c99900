"""Packets per second beside space-packet-parser, and memory against the length of the file.

    python tests/benchmarks/decode.py [PACKETS]

The file repeats the telemetry of the demo's flight, with fresh sequence counts and times. It holds
packets end to end, or a line of hex with a time for each, or a TCP segment of KISS for each. Each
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

START_S = 1_780_000_000


def flight(count):
    from ground import Key, Station, load_scenario
    from ground.scenario.examples import example_path
    from hil_mock.spacecraft import Spacecraft

    scenario, key, flown = load_scenario(example_path("demo")), Key.generate(), []
    with Station(Spacecraft(scenario, key), key) as station:
        station.listeners.append(flown.append)
        station.load(scenario)
        station.fly()
    sent = Counter()
    for number, packet in enumerate(itertools.islice(itertools.cycle(flown), count)):
        raw = bytearray(packet.raw[:-2])
        raw[2:4] = (0xC000 | sent[packet.apid] % 16384).to_bytes(2)
        raw[13:19] = (number << 12).to_bytes(6)
        sent[packet.apid] += 1
        yield bytes(raw) + crc_hqx(raw, 0xFFFF).to_bytes(2)


def write_packets(file, packets):
    file.writelines(packets)


def write_log(file, packets):
    for number, packet in enumerate(packets):
        stamp = time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(START_S + number))
        file.write(f"{stamp}|{packet.hex()}\n".encode())


def write_pcap(file, packets):
    import dpkt

    from ground.link import kiss

    writer, sent = dpkt.pcap.Writer(file), 0
    for number, data in enumerate(map(kiss.encode, packets)):
        ip = dpkt.ip.IP(p=dpkt.ip.IP_PROTO_TCP, data=dpkt.tcp.TCP(seq=sent, flags=0, data=data))
        writer.writepkt(dpkt.ethernet.Ethernet(data=ip), START_S + number)
        sent += len(data)


WRITERS = {"packets": write_packets, "log": write_log, "pcap": write_pcap}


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

    print(f"{'file':<8}{'reader':<8}{'packets':>10}{'per second':>12}{'peak MiB':>10}")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "xtce.xml").write_text(to_xtce())
        path = Path(folder, "packets.bin")
        runs = [("packets", most // 10, ("theirs", "ours")), ("packets", most, ("ours",))]
        runs += [(form, most // 10, ("ours",)) for form in ("log", "pcap")]
        for form, count, readers in runs:
            with path.open("wb") as file:
                WRITERS[form](file, flight(count))
            for reader in readers:
                answer = subprocess.check_output([sys.executable, __file__, reader, path])
                decoded, rate, mib = json.loads(answer)
                assert decoded == count
                print(f"{form:<8}{reader:<8}{count:>10,}{rate:>12,.0f}{mib:>10.1f}")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        measure(*sys.argv[1:])
    else:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
