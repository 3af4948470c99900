"""The `counterpoise` command.

Subcommand NAME is the click command called `command` in `ground.cli.NAME`, or an entry point of
that name in the group `counterpoise.commands`. Only the subcommand in use is imported, which keeps
start-up quick.
"""

import importlib
import io
import pkgutil
import sys
from difflib import get_close_matches
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import click

from ground.errors import CounterpoiseError
from ground.text import printable

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

EXIT_INTERRUPTED = 130

_USERS = {
    "To begin": ("demo", "new"),
    "For mission designers": ("stack", "sweep", "report", "schema"),
    "For researchers": ("plan", "verify", "simulate", "figure", "experiment"),
    "For operators": ("key", "station", "sim", "decode", "dictionary", "bridge"),
    "For flight software engineers": ("build", "benchmark", "campaign"),
}


def _own_commands() -> list[str]:
    return [found.name for found in pkgutil.iter_modules(__path__) if found.name[0] != "_"]


def _joined_commands() -> dict[str, "EntryPoint"]:
    """Those of other packages, such as the simulation's, if the package is there."""
    from importlib.metadata import entry_points

    points = entry_points(group="counterpoise.commands")
    return {point.name: point for point in points if find_spec(point.module.partition(".")[0])}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted([*_own_commands(), *_joined_commands()])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        command: click.Command | None = None
        if cmd_name in _own_commands():
            command = importlib.import_module(f"{__name__}.{cmd_name}").command
        elif point := _joined_commands().get(cmd_name):
            command = point.load()
        if command:
            command.name = cmd_name
            return command
        names = self.list_commands(ctx)
        if not ctx.resilient_parsing and (near := get_close_matches(cmd_name, names, n=1)):
            ctx.fail(f"No such command {cmd_name!r}. Did you mean {near[0]!r}?")
        return None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        names = self.list_commands(ctx)
        width = max(map(len, names))
        others = [name for name in names if not any(name in each for each in _USERS.values())]
        for heading, members in (*_USERS.items(), ("Other commands", others)):
            rows = [
                (name.ljust(width), command.get_short_help_str(formatter.width - width - 6))
                for name in members
                if name in names and (command := self.get_command(ctx, name))
            ]
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except CounterpoiseError as error:
            message, exit_code = str(error), error.exit_code
        except BrokenPipeError:
            raise  # click ends quietly when the reader has gone
        except OSError as error:
            named = error.filename and error.strerror
            message, exit_code = f"{error.filename}: {error.strerror}" if named else str(error), 1
        except KeyboardInterrupt:
            message, exit_code = "interrupted", EXIT_INTERRUPTED
        click.echo("Error: " + "\n".join(map(printable, message.split("\n"))), err=True)
        ctx.exit(exit_code)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="counterpoise", prog_name="counterpoise")
def cli() -> None:
    """Plan, fly and review CubeSat deployments that keep the spacecraft pointing.

    Exit codes: 0 done, 2 bad input, 3 proven impossible, 4 no plan within the budget, 5 the plan
    exceeds the pointing limit, 1 anything else.
    """


def main() -> None:
    """Entry point of the installed script."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # an id may not fit the terminal's codec
    cli(prog_name="counterpoise", max_content_width=100)
