"""The command that copies the examples."""

from importlib import resources
from pathlib import Path
from typing import Annotated

from typer import Argument

from pugraph.errors import InputError
from pugraph.io.writing.output import atomic


def examples(folder: Annotated[Path, Argument(help="The folder for the files.")] = Path()) -> None:
    """Copy two example networks and their starting states into a folder."""
    shipped = resources.files("pugraph").joinpath("examples").iterdir()
    files = {folder / entry.name: entry.read_bytes() for entry in shipped if entry.is_file()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(
                    "a different file already has this name: choose another folder", path
                )
    except OSError as error:
        raise InputError(f"cannot write here: {error.strerror}", folder) from None
    for path, content in sorted(files.items()):
        with atomic(path) as file:
            file.write(content)
        print(path)
