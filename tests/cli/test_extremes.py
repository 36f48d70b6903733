"""No number, however large or small, ends in an internal error, a NumPy warning or a hang."""

import random
import warnings

import pytest

SIZES = ["1e308", "1.7e308", "1e300", "1e200", "1e154", "1e20", "1e-20", "1e-160", "1e-300"]
SIZES += ["1e-308", "1e-310", "5e-324"]
REALS = [*SIZES, "0", "-1", "-1e308", "inf", "-inf", "nan", "0.5", "1", "0.9999999999999999"]
WHOLES = ["0", "-1", "1", "2", str(2**31), str(2**63), str(10**30), str(10**400)]
MODEL = ["--model opposing", "--model averaging", "--model degroot", "--hold a"]
MODEL += [f"--model friedkin-johnsen --susceptibility {s}" for s in ("self", "degree", "REAL")]
READING = ["--top WHOLE", "--normalize", "--block WHOLE", "--json", "--json"]
STATES = "--states s.csv"
COMMANDS = {
    "analyze": [STATES, "--spectrum", "--prove", "--sensitivity", "--both-directions"],
    "outcome": [STATES, "--node a", f"{STATES} --states-default REAL", *MODEL],
    "times": [STATES, "--tolerance REAL", "--to a", *MODEL],
    "noise": ["--variances REAL", *MODEL],
    f"levers {STATES}": [
        "--measure polarisation",
        "--measure disagreement",
        "--change links --goal min --count WHOLE",
        "--change links --goal max",
        "--change states --goal max --range REAL REAL",
        "--change susceptibility --goal max --model friedkin-johnsen --range REAL REAL",
        "--change hold --goal max",
        *MODEL,
    ],
    "balance": ["--signs-only", "--cycles", "--time-limit REAL"],
    "edge NET a b": [STATES, "--both-directions"],
    "switching --loss REAL": [STATES, "--one-way"],
    "switching --gossip": [STATES],
    "design --out o.csv --rule best-constant": [],
    "robust": ["--time-limit REAL"],
    f"design {STATES} --out o.csv --time-limit 0.3 --value REAL": [
        "--min-weight REAL",
        "--max-weight REAL",
        "--min-margin REAL",
        "--least-change",
    ],
    "design --out o.csv --influence s.csv": [],
    "design --out o.csv --fastest rate": ["--accuracy REAL", "--time-limit REAL"],
    "design --out o.csv --fastest averaging": ["--accuracy REAL"],
    "repair --out o.csv --time-limit 0.3": [
        "--rate REAL",
    ],
    f"simulate {STATES} --out o.csv --until REAL": [
        "--samples WHOLE",
        "--step REAL",
        "--delay REAL",
        "--noise REAL",
        "--noise 1 --seed WHOLE",
        *MODEL,
    ],
    "fit --observed seen.csv": [
        "--model friedkin-johnsen",
        "--per node",
        "--seed WHOLE",
        "--log",
        "--neutral REAL",
        "--randomised",
        "--rank-times",
    ],
    "report --out o.html": [STATES, *MODEL],
    "convert NET o.csv": [],
}
LINKS = ["a,b", "b,a", "b,c", "c,b"]


def numbers(rng, count):
    """Ordinary ones, all of one extreme size, or with a few extreme ones among them."""
    size, kind = rng.choice(SIZES), rng.randrange(4)
    ordinary = [rng.choice(["1", "1", "2", "0.5"]) for _ in range(count)]
    mixed = [rng.choice([x, x, size, rng.choice(SIZES)]) for x in ordinary]
    found = (ordinary, [size] * count, mixed, ordinary)[kind]
    return [rng.choice(["", "", "", "", "", "", "-"]) + x for x in found]


def drawn(seed):
    """The files and the words of one command."""
    rng = random.Random(seed)
    edges = LINKS + rng.choice([[], [], ["c,a", "a,c"], ["c,a"], ["a,a"]])
    weights = numbers(rng, len(edges))
    if rng.random() < 0.5:
        weights[1:4:2] = weights[0:4:2]
    cells = [f"{time},{node}" for time in range(4) for node in "abc"]
    tables = {
        "net.csv": ("source,target,weight", edges, weights),
        "s.csv": ("node,value", "abc", numbers(rng, 3)),
        "seen.csv": ("time,node,value", cells, numbers(rng, 12)),
    }
    files = {
        name: "\n".join([head, *map(",".join, zip(*columns, strict=True))])
        for name, (head, *columns) in tables.items()
    }
    command, flags = rng.choice(list(COMMANDS.items()))
    chosen = rng.sample(flags, min(len(flags), rng.randrange(4))) + rng.sample(READING, seed % 2)
    words = " ".join([command, *chosen]).split()
    words = words if "NET" in words else [words[0], "NET", *words[1:]]
    kinds = {"REAL": REALS + ["0.5", "0.01"] * 5, "WHOLE": WHOLES, "NET": ["net.csv"]}
    return files, [rng.choice(kinds.get(word, [word])) for word in words]


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_extreme_flags_and_weights(cli, write, first):
    for seed in range(first, first + 100):
        files, words = drawn(seed)
        for name, text in files.items():
            write(name, text)
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            done = cli(words)
        assert done.status in (0, 1, 2), (seed, words, done.err)
