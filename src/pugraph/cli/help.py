"""Help pages with the shared flags in sections of their own."""

from typing import Any

from typer.core import TyperCommand


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if (record := parameter.get_help_record(ctx)) is not None:
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                sections.setdefault(
                    getattr(parameter, "rich_help_panel", None) or usual, []
                ).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)
