"""`counterpoise dictionary`"""

import click

from ground.cli import _files


@click.command()
@click.option("--xtce", "as_xtce", is_flag=True, help="Print XTCE, for Yamcs and other tools.")
@_files.json_option
def command(as_xtce: bool, as_json: bool) -> None:
    """Print every command, packet, event and parameter, by default as Markdown."""
    from ground.mission_control import reference

    if as_xtce and as_json:
        raise click.UsageError("Choose one of --xtce and --json.")
    if as_xtce:
        from ground.mission_control.xtce import to_xtce

        click.echo(to_xtce(), nl=False)
    elif as_json:
        _files.echo_json(reference.to_json())
    else:
        click.echo(reference.to_markdown(), nl=False)
