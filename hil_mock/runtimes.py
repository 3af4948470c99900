"""The interpreters that a `Spacecraft` can run the flight program on."""

from ground.toolchain.runtimes import Runtime, find_runtime

__all__ = ["Runtime", "find_runtime"]
