"""The `fea` command. Each command imports the engine only when it runs, so that `fea --help` is instant."""

from .app import main

__all__ = ["main"]
