"""Print the machine, then each section's table as Markdown."""

import argparse
import os
import platform
from collections.abc import Callable, Iterable
from importlib.metadata import version

from benchmarks import (
    accuracy,
    balance,
    cliffs,
    convex,
    estimates,
    evidence,
    exactness,
    fitting,
    growth,
    joint,
    levers,
    memory,
    products,
    real,
    shapes,
    social,
    speed,
    strongest,
    switching,
    timing,
)
from benchmarks.measure import Row
from benchmarks.sweep import claims
from benchmarks.sweep import tally as sweep

SECTIONS: dict[str, Callable[[], Iterable[Row]]] = {
    "accuracy": accuracy.rows,
    "margins": speed.margin_rows,
    "influence": speed.influence_rows,
    "start": speed.start_rows,
    "growth": growth.rows,
    "memory": memory.rows,
    "largest": memory.largest_rows,
    "social": social.rows,
    "million": social.million_rows,
    "shapes": shapes.rows,
    "meshes": shapes.million_rows,
    "strongest": strongest.rows,
    "timing": timing.rows,
    "estimates": estimates.rows,
    "cliffs": cliffs.model_rows,
    "ladders": cliffs.other_rows,
    "products": products.rows,
    "batch": products.batch_rows,
    "switching": switching.rows,
    "evidence": evidence.rows,
    "uses": evidence.use_rows,
    "fitting": fitting.speed_rows,
    "sharing": social.sharing_rows,
    "exactness": exactness.rows,
    "sweep": sweep.rows,
    "claims": claims.rows,
    "proofs": exactness.proof_rows,
    "joint": joint.rows,
    "fastest": convex.rows,
    "repairs": convex.repair_rows,
    "planted": balance.planted_rows,
    "levers": levers.rows,
    "shortlist": levers.shortlist_rows,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument(
        "--real", metavar="FOLDER", help="also measure on the public networks there"
    )
    arguments = parser.parse_args()
    if arguments.real:
        SECTIONS["real"] = lambda: real.rows(arguments.real)
        SECTIONS["balance"] = lambda: balance.real_rows(arguments.real)
        SECTIONS["becker"] = lambda: fitting.becker_rows(arguments.real)
    chosen = arguments.sections or list(SECTIONS)
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}")
    packages = ", ".join(
        f"{p} {version(p)}" for p in ("numpy", "scipy", "control", "quantecon", "pandas")
    )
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
