import json
import os

import pytest
from click.testing import CliRunner

from ground import InputError, Key, create_key, load_key
from ground.cli import cli

VERSION_1 = '{"version": 1, "key_id": 513, "secret": "' + "0f" * 32 + '"}\n'


def private_file(path, text):
    path.write_text(text)
    path.chmod(0o600)
    return path


def test_a_new_key_is_private_whatever_the_umask(tmp_path):
    before = os.umask(0)
    try:
        key = create_key(tmp_path / "keys" / "key.json")
    finally:
        os.umask(before)
    assert (tmp_path / "keys" / "key.json").stat().st_mode & 0o777 == 0o600
    assert (tmp_path / "keys").stat().st_mode & 0o777 == 0o700
    assert load_key(tmp_path / "keys" / "key.json") == key != Key.generate()


def test_a_key_is_never_replaced(tmp_path):
    key = create_key(tmp_path / "key.json")
    with pytest.raises(InputError, match="already exists"):
        create_key(tmp_path / "key.json")
    assert load_key(tmp_path / "key.json") == key


def test_a_version_1_file_opens(tmp_path):
    assert load_key(private_file(tmp_path / "key.json", VERSION_1)) == Key(513, b"\x0f" * 32)


def test_a_key_that_others_can_read_is_refused(tmp_path):
    private_file(tmp_path / "key.json", VERSION_1).chmod(0o640)
    with pytest.raises(InputError, match="chmod 600"):
        load_key(tmp_path / "key.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VERSION_1.replace('"version": 1', '"version": 2'), "newer Counterpoise"),
        (VERSION_1.replace("0f0f", "", 1), "32 bytes"),
        (VERSION_1.replace("513", "70000"), "key id"),
        ("[]", "not a key file"),
        ("[" * 4000, "not a key file"),
        ("", "not a key file"),
    ],
    ids=["newer", "short", "id", "list", "nested", "empty"],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"key.json.*{message}"):
        load_key(private_file(tmp_path / "key.json", text))


def test_the_secret_is_never_shown(tmp_path):
    runner = CliRunner(env={"COUNTERPOISE_KEY": str(tmp_path / "key.json")})
    assert "counterpoise key new" in runner.invoke(cli, ["key", "show"]).stderr
    made, shown = runner.invoke(cli, ["key", "new"]), runner.invoke(cli, ["key", "show", "--json"])
    key = load_key(tmp_path / "key.json")
    assert json.loads(shown.stdout) == {"key_id": key.key_id, "path": str(tmp_path / "key.json")}
    assert key.secret.hex() not in made.output and "secret" not in repr(key)
