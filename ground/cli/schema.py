"""`counterpoise schema`"""

import json

import click


@click.command()
def command() -> None:
    """Print the JSON Schema of scenario files.

    An editor that is given it completes and checks keys, in JSON and in TOML.
    """
    from ground.scenario.file_form import json_schema

    click.echo(json.dumps(json_schema(), indent=2))
