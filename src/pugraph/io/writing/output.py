"""Write a file whole or not at all, and never over an input."""

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pugraph.errors import InputError
from pugraph.io.text.messages import PathLike


def check_destination(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse a destination that is one of `inputs` under any name, or cannot hold a file."""
    if os.path.exists(path):
        for given in inputs:
            if given is not None and os.path.exists(given) and os.path.samefile(path, given):
                raise InputError("the output would replace an input: choose another name", path)
        if not os.path.isfile(path):
            raise InputError("cannot write the file: this is a folder or a device", path)
    if not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise InputError("cannot write the file: its folder does not exist", path)


@contextmanager
def _removed_on_termination(draft: Path) -> Iterator[None]:
    """A signal that ends the process unwinds nothing, so it must remove the draft itself."""

    def end(number: int, _: object) -> None:
        draft.unlink(missing_ok=True)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    endings = [getattr(signal, n) for n in ("SIGTERM", "SIGHUP", "SIGINT") if hasattr(signal, n)]
    in_charge = threading.current_thread() is threading.main_thread()
    taken = [n for n in endings if in_charge and signal.getsignal(n) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, end)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def atomic(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    check_destination(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".pugraph-{secrets.token_hex(8)}.tmp")
    try:
        with _removed_on_termination(draft):
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror or error}", path) from None
    finally:
        with suppress(OSError):
            draft.unlink()
