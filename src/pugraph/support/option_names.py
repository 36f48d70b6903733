"""How a message names an option: as a flag on the command line, and else as a Python argument."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_AS_FLAGS = ContextVar("as_flags", default=False)


@contextmanager
def with_flags() -> Iterator[None]:
    token = _AS_FLAGS.set(True)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)


def either(command_line: str, python: str) -> str:
    """The text for the interface that is in use."""
    return command_line if _AS_FLAGS.get() else python


def option(name: str, value: object = None, prefix: str = "--") -> str:
    """An option that has the same name in both interfaces, with a `value` if one is advised."""
    flag, name = name.replace("_", "-"), name.replace("-", "_")
    if value is None:
        return either(prefix + flag, f"{name}=")
    if isinstance(value, bool):
        return either(f"{prefix}{'' if value else 'no-'}{flag}", f"{name}={value}")
    return either(f"{prefix}{flag} {value}", f"{name}={value!r}")


def command(name: str, function: str = "") -> str:
    """A command, or the function that does its job."""
    return either(f"pugraph {name}", f"pugraph.{function or name}")
