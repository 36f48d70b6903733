"""The table in a file, whether that is text or a workbook."""

from pugraph.io.tables.delimited import delimited_table
from pugraph.io.tables.layout import Schema
from pugraph.io.tables.rows import Table
from pugraph.io.tables.sheets import sheet_table
from pugraph.io.text.source import Source


def table_of(source: Source, schema: Schema) -> Table:
    return (sheet_table if source.archive == "xlsx" else delimited_table)(source, schema)
