"""The dictionary as XTCE, in the subset that both Yamcs and space-packet-parser read."""

import struct
from typing import Any
from xml.etree import ElementTree

import yamcs.pymdb as mdb

from fsw.dictionary.commands import COMMANDS
from fsw.dictionary.schema import Field, Message
from fsw.dictionary.telemetry import TELEMETRY
from ground.link.packets import MAX_PACKET_BYTES, integer_range

SYSTEM_NAME = "Counterpoise"

_RELEASING = ("EXECUTE", "RESUME", "START")
_NAMESPACE = "http://www.omg.org/spec/XTCE/20180204"
_TELEMETRY_HEADER = (
    ("VERSION", 3),
    ("TYPE", 1),
    ("SEC_HDR_FLG", 1),
    ("PKT_APID", 11),
    ("SEQ_FLGS", 2),
    ("SRC_SEQ_CTR", 14),
    ("PKT_LEN", 16),
    ("PUS_VERSION", 4),
    ("TIME_REFERENCE", 4),
    ("SERVICE", 8),
    ("SUBTYPE", 8),
    ("MESSAGE_COUNTER", 16),
    ("DESTINATION", 16),
    ("TIME_SECONDS", 32),
    ("TIME_FRACTION", 16),
)


def parameter_name(message_name: str, field_name: str) -> str:
    """XTCE has one name space for all packets, so the packet's name goes first."""
    return f"{message_name}_{field_name}"


def to_xtce() -> str:
    """The whole dictionary as an XTCE 1.2 document."""
    system = mdb.System(SYSTEM_NAME, short_description="A CubeSat deployer")
    _add_telemetry(system)
    for command in COMMANDS:
        _add_command(system, command)
    root = ElementTree.fromstring(system.dumps(top_comment=False))
    _size_binaries_by_count(root)
    ElementTree.register_namespace("xtce", _NAMESPACE)
    document: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return document.decode() + "\n"


def _bits(field: Field) -> int:
    return 8 * struct.calcsize(">" + field.kind)


def _encoding(field: Field) -> mdb.IntegerEncoding:
    schemes = mdb.IntegerEncodingScheme
    scheme = schemes.TWOS_COMPLEMENT if field.kind.islower() else schemes.UNSIGNED
    return mdb.IntegerEncoding(bits=_bits(field), scheme=scheme)


def _choices(field: Field) -> list[tuple[int, str, str]]:
    choices = field.enumeration.choices if field.enumeration else []
    return [(choice.value, choice.name, choice.description) for choice in choices]


def _unsigned(system: mdb.System, name: str, bits: int) -> "mdb.Parameter[Any]":
    return mdb.IntegerParameter(system, name, signed=False, encoding=mdb.IntegerEncoding(bits=bits))


def _add_telemetry(system: mdb.System) -> None:
    header = {name: _unsigned(system, name, bits) for name, bits in _TELEMETRY_HEADER}
    crc = _unsigned(system, "CRC", 16)
    entries = [mdb.ParameterEntry(parameter) for parameter in header.values()]
    root = mdb.Container(system, "CCSDSPacket", entries, abstract=True)
    for message in TELEMETRY:
        parameters = [_parameter(system, message, field) for field in message.fields]
        mdb.Container(
            system,
            message.name,
            [mdb.ParameterEntry(parameter) for parameter in (*parameters, crc)],
            base=root,
            condition=mdb.all_of(
                mdb.eq(header["PKT_APID"], message.apid),
                mdb.eq(header["SERVICE"], message.service),
                mdb.eq(header["SUBTYPE"], message.subtype),
            ),
            short_description=message.description,
        )


def _parameter(system: mdb.System, message: Message, field: Field) -> "mdb.Parameter[Any]":
    name, text = parameter_name(message.name, field.name), field.description
    if field.kind == "*":
        encoding = mdb.BinaryEncoding(bits=8)  # a stand-in; see _size_binaries_by_count
        return mdb.BinaryParameter(system, name, encoding=encoding, short_description=text)
    if field.enumeration:
        return mdb.EnumeratedParameter(
            system, name, _choices(field), encoding=_encoding(field), short_description=text
        )
    return mdb.IntegerParameter(
        system,
        name,
        signed=field.kind.islower(),
        encoding=_encoding(field),
        units=field.unit or None,
        short_description=text,
    )


def _size_binaries_by_count(root: ElementTree.Element) -> None:
    """pymdb cannot say that the field before a binary one gives its length."""
    spaces = {"": _NAMESPACE}
    for message in TELEMETRY:
        if message.fields and message.fields[-1].kind == "*":
            count, binary = (parameter_name(message.name, f.name) for f in message.fields[-2:])
            (size,) = root.findall(f".//BinaryParameterType[@name='{binary}']//SizeInBits", spaces)
            size.clear()
            value = ElementTree.SubElement(size, f"{{{_NAMESPACE}}}DynamicValue")
            ElementTree.SubElement(
                value, f"{{{_NAMESPACE}}}ParameterInstanceRef", parameterRef=count
            )
            ElementTree.SubElement(value, f"{{{_NAMESPACE}}}LinearAdjustment", slope="8")


def _add_command(system: mdb.System, message: Message) -> None:
    """The sender fills in the sequence count, the length and the CRC."""
    fields = message.fields
    arguments = [
        _argument(field, fields[index - 1])
        for index, field in enumerate(fields)
        if not (index + 1 < len(fields) and fields[index + 1].kind == "*")
    ]
    primary = struct.pack(">HHH", 0x1800 | message.apid, 0xC000, 0)
    # With a source id of 0, the spacecraft would take the sender for a ground of version 1.
    secondary = struct.pack(">BBBH", 0x2F, message.service, message.subtype, 1)
    mdb.Command(
        system,
        message.name,
        arguments=arguments,
        entries=[
            mdb.FixedValueEntry(primary, "primary_header"),
            mdb.FixedValueEntry(secondary, "secondary_header"),
            *map(mdb.ArgumentEntry, arguments),
        ],
        level=mdb.CommandLevel.CRITICAL if message.name in _RELEASING else mdb.CommandLevel.NORMAL,
        warning_message="A release cannot be undone." if message.name in _RELEASING else None,
        short_description=message.description,
    )


def _argument(field: Field, before: Field) -> "mdb.Argument[Any]":
    name, text = field.name, field.description
    if field.kind == "*":
        encoding = mdb.BinaryEncoding(length_bits=_bits(before))
        return mdb.BinaryArgument(
            name, max_length=MAX_PACKET_BYTES, encoding=encoding, short_description=text
        )
    if field.enumeration:
        return mdb.EnumeratedArgument(
            name, _choices(field), encoding=_encoding(field), short_description=text
        )
    allowed = integer_range(field)
    return mdb.IntegerArgument(
        name,
        signed=field.kind.islower(),
        minimum=allowed[0],
        maximum=allowed[-1],
        encoding=_encoding(field),
        units=field.unit or None,
        short_description=text,
    )
