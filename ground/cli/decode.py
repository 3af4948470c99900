"""`counterpoise decode`"""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TextIO

import click

from ground.cli import _files
from ground.errors import InputError

_OUTPUT = click.Path(dir_okay=False, allow_dash=True, path_type=Path)
_STDOUT = Path("-")
_FINDINGS_SHOWN = 8
_EXPECTED = (
    "expected an archive, KISS frames, CCSDS packets, or a log, pcap file or hex dump of them"
)


@click.command()
@click.argument("path", metavar="FILE", type=_files.FILE)
@click.option("--csv", "csv_path", type=_OUTPUT, help="Export the packets as CSV; - prints them.")
@click.option("--jsonl", "jsonl_path", type=_OUTPUT, help="Export them as JSON Lines; - likewise.")
@click.option(
    "--packet",
    "names",
    multiple=True,
    metavar="NAME",
    help="Export only this packet, such as ACTION or HOUSEKEEPING. May be repeated.",
)
@click.option(
    "--zone",
    metavar="ZONE",
    help="The zone of a log's times where they state none, or a doubtful one: UTC, +01:00 or "
    "Europe/Berlin.",
)
@click.option(
    "--dates",
    type=click.Choice(["day-first", "month-first"]),
    help="How to read a date such as 03/04/2026.",
)
@click.option(
    "--time-field", metavar="NAME", help="The column or key that holds the reception time."
)
@_files.json_option
def command(
    path: Path,
    csv_path: Path | None,
    jsonl_path: Path | None,
    names: tuple[str, ...],
    zone: str | None,
    dates: str | None,
    time_field: str | None,
    as_json: bool,
) -> None:
    """Decode an archive, a KISS or pcap capture, a file of packets, a log or a hex dump.

    Says how the file was read. Reports gaps, duplicates, reboots and damaged frames, and carries on
    after them. With an export to standard output, the report goes to standard error.
    """
    from itertools import chain, islice

    from ground.archive.capture import Reading, read_capture
    from ground.archive.capture.zones import parse_zone
    from ground.archive.decoder import Decoder
    from ground.archive.export import MESSAGES, CsvExport, JsonLinesExport
    from ground.link.packets import require_known

    wanted = dict.fromkeys([name.upper() for name in names] or MESSAGES)
    for name in wanted:
        require_known("packet", name, MESSAGES)
    if csv_path and csv_path == jsonl_path:
        raise InputError("--csv and --jsonl need different files")
    if not path.exists():
        raise InputError(f"{path}: no such file")
    reading = Reading(parse_zone(zone) if zone else None, dates, time_field)
    decoder = Decoder()
    packets = decoder.decode(read_capture(path, reading))
    first = list(islice(packets, 1))  # before an earlier export is replaced
    if not first and not decoder.summary()["unknown_packets"]:
        cause = (
            "the capture cut them short" if decoder.summary()["cut_by_the_capture"] else _EXPECTED
        )
        raise InputError("\n".join([f"{path} holds no whole packet: {cause}", *reading.notes]))
    with ExitStack() as files:
        exports: list[CsvExport | JsonLinesExport] = []
        if csv_path:
            exports.append(CsvExport(_open(csv_path, path, files), wanted))
        if jsonl_path:
            exports.append(JsonLinesExport(_open(jsonl_path, path, files)))
        for decoded in chain(first, packets):
            if decoded.packet.name in wanted:
                for export in exports:
                    export.write(decoded)
    summary = decoder.summary() | {"reading": reading.notes, "doubts": reading.doubts}
    _print_summary(summary, as_json, to_stderr=_STDOUT in (csv_path, jsonl_path))


def _open(output: Path, source: Path, files: ExitStack) -> TextIO:
    from ground.archive.store import is_archive

    if output == _STDOUT:
        return sys.stdout
    _files.refuse_to_replace(output, [source])
    if output.is_file() and is_archive(output):
        raise InputError(f"{output} is an archive, which the export would destroy")
    return files.enter_context(output.open("w", encoding="utf-8", newline=""))


def _print_summary(summary: dict[str, Any], as_json: bool, to_stderr: bool) -> None:
    import json

    from ground.archive.decoder import FINDING_LABELS

    if as_json:
        click.echo(json.dumps(summary), err=to_stderr)
        return
    lines = [*summary["reading"], ""]
    lines += [f"{count:>9,}  {name}" for name, count in summary["by_name"].items()] + [""]
    lines += [
        f"{count:>9,}  {label.replace('_', ' ')}"
        for label, count in summary.items()
        if isinstance(count, int)
    ]
    for kind, label in FINDING_LABELS.items():
        found = [finding for finding in summary["findings"] if finding["kind"] == kind]
        if found:
            lines += ["", label.replace("_", " ").capitalize()]
            lines += [
                f"  frame {each['frame']}: {each['text']}" for each in found[:_FINDINGS_SHOWN]
            ]
        if summary[label] > _FINDINGS_SHOWN:
            lines.append(f"  and {summary[label] - _FINDINGS_SHOWN:,} more")
    click.echo("\n".join(lines), err=to_stderr)
