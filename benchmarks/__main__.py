"""Print the machine, then each section's table as Markdown."""

import argparse
import os
import platform
from importlib.metadata import version

from benchmarks import accuracy, growth, speed

SECTIONS = {
    "accuracy": accuracy.rows,
    "margins": speed.margin_rows,
    "influence": speed.influence_rows,
    "growth": growth.rows,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (default: all)")
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}")
    packages = ", ".join(f"{p} {version(p)}" for p in ("numpy", "scipy", "control", "quantecon"))
    print(f"{os.cpu_count()} {platform.machine()} cores, Python {platform.python_version()}")
    print(packages)
    for name in chosen:
        print(f"\n## {name.capitalize()}\n")
        for k, row in enumerate(SECTIONS[name]()):
            print("| " + " | ".join(row) + " |", flush=True)
            if k == 0:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()
