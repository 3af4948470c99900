"""`counterpoise key`"""

from pathlib import Path

import click

from ground.cli import _files
from ground.link.keys import Key, create_key, default_key_path, load_key
from ground.text import printable

_path_argument = click.argument("path", metavar="[FILE]", type=_files.FILE, required=False)


@click.group()
def command() -> None:
    """Create or check the key that signs commands.

    FILE defaults to $COUNTERPOISE_KEY, or else ~/.config/counterpoise/key.json.
    """


@command.command()
@_path_argument
@_files.json_option
def new(path: Path | None, as_json: bool) -> None:
    """Create a key that only you can read. An existing key is never replaced."""
    _describe("Created", create_key(path), path, as_json)


@command.command()
@_path_argument
@_files.json_option
def show(path: Path | None, as_json: bool) -> None:
    """Check a key file and print its id. The secret is never printed."""
    _describe("Found", load_key(path), path, as_json)


def _describe(verb: str, key: Key, path: Path | None, as_json: bool) -> None:
    place = str(path or default_key_path())
    if as_json:
        _files.echo_json({"key_id": key.key_id, "path": place})
    else:
        click.echo(f"{verb} key {key.key_id} in {printable(place)}")
