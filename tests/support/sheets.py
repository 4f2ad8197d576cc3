"""Reading what a worksheet function returns."""


def columns(table):
    """A result table as a dict of columns."""
    assert isinstance(table, list), table
    header, *rows = table
    return {name: [row[i] for row in rows] for i, name in enumerate(header)}


def records(table):
    """A result table as one dict a row."""
    assert isinstance(table, list), table
    header, *rows = table
    return [dict(zip(header, row, strict=True)) for row in rows]


def flat(spill):
    """A spilled range of figures as a flat list."""
    assert isinstance(spill, list), spill
    return [cell for row in spill for cell in row]


def column(values):
    """Values as a spreadsheet passes a column."""
    return [[value] for value in values]
