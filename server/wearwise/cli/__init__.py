"""The `wearwise` command."""

from wearwise.cli.app import main

__all__ = ["main"]
