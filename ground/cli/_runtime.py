"""Choosing the interpreter of the flight code."""

import click

from ground.toolchain.runtimes import RUNTIME_NAMES, Runtime, find_runtime

runtime_option = click.option(
    "--runtime",
    "runtime_name",
    type=click.Choice(RUNTIME_NAMES),
    default="micropython",
    show_default=True,
    help="The interpreter of the flight program.",
)


def announced_runtime(name: str) -> Runtime:
    """Find the runtime, and tell the user if it is not the one asked for."""
    runtime = find_runtime(name)
    if runtime.notice:
        click.echo(runtime.notice, err=True)
    return runtime
