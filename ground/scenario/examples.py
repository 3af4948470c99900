"""The scenarios that come with the package."""

from pathlib import Path


def example_path(name: str) -> Path:
    """The file of "demo" (one deck) or "full" (a whole deployer); add "-3d" for three axes."""
    return Path(__file__).parents[1] / "examples" / f"{name}.toml"
