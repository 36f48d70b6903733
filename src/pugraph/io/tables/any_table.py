"""The table in a file, whether that is text, a workbook or typed columns."""

from pugraph.io.tables.columnar import columnar_kind, columnar_table
from pugraph.io.tables.delimited import delimited_table
from pugraph.io.tables.layout import Schema
from pugraph.io.tables.rows import Table
from pugraph.io.tables.sheets import sheet_table
from pugraph.io.text.source import Source


def is_text(source: Source) -> bool:
    return source.archive is None and columnar_kind(source.data) is None


def table_of(source: Source, schema: Schema, likely: str | None = None) -> Table:
    """`likely` is the delimiter to take if neither the options nor the file name one."""
    if kind := columnar_kind(source.data):
        return columnar_table(source, kind)
    if source.archive == "xlsx":
        return sheet_table(source, schema)
    return delimited_table(source, schema, likely)
