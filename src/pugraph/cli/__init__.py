"""The command line. It holds no mathematics: it reads, calls the library, and shows."""

from pugraph.cli.commands import app
from pugraph.cli.session import run

__all__ = ["app", "main"]


def main() -> None:
    run(app)
