"""Help pages and shell completion."""

import pytest

from pugraph.cli.commands import COMMANDS


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_h_is_short_for_help(cli, command):
    short, long = cli(command, "-h"), cli(command, "--help")
    assert short.status == 0 and short.out == long.out
    assert short.out.startswith(f"Usage: pugraph {command}")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("re", ["repair", "report"]),
        ("analyze opinions.csv --ar", ["--arrows"]),
        ("analyze opinions.csv --arrows i", ["influences"]),
        ("outcome opinions.csv --model f", ["friedkin-johnsen"]),
        ("levers opinions.csv --change s", ["states", "susceptibilities"]),
    ],
)
def test_a_shell_completes_commands_flags_and_their_words(cli, monkeypatch, typed, offered):
    monkeypatch.setenv("_PUGRAPH_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"pugraph {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert cli().out.split() == offered
