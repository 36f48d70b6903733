"""Help pages with the shared flags in sections of their own."""

from typing import Any

from typer.core import TyperCommand

NETWORK_FLAGS, STATE_FLAGS = "Reading the network", "Reading the states"
COLUMN_FLAGS = "Reading the observations"
INTRODUCTIONS = {
    COLUMN_FLAGS: (
        "Name a column by its heading, or by its number from 1. Each flag from --columns to "
        "--member also has a version for this table, such as --observed-where or "
        "--observed-recode=-99=skip."
    ),
    NETWORK_FLAGS: (
        "Most files need none of these flags. If a file is ambiguous, the error names the flag "
        "to use."
    ),
    STATE_FLAGS: (
        "Each flag from --columns to --member also has a version for tables of states, such as "
        "--states-columns or --states-no-header. The following flags are for the states alone."
    ),
}


class Command(TyperCommand):
    def sections(self, ctx: Any) -> dict[str, list[tuple[str, str]]]:
        """The spelling and help text of each argument and flag, under the title of its section."""
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if (record := parameter.get_help_record(ctx)) is not None:
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                title = getattr(parameter, "rich_help_panel", None) or usual
                sections.setdefault(title, []).append(record)
        return sections

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for title, records in self.sections(ctx).items():
            with formatter.section(title):
                if title in INTRODUCTIONS:
                    formatter.write_text(INTRODUCTIONS[title])
                    formatter.write_paragraph()
                formatter.write_dl(records, col_max=22)
