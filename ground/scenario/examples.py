"""The scenarios that come with the package."""

from pathlib import Path


def example_path(name: str) -> Path:
    """The file of an example: "demo" for one deck, or "full" for a whole deployer."""
    return Path(__file__).parents[1] / "examples" / f"{name}.toml"
