"""The zone table that a command's argument stands for: a table, or a theatre to derive one from."""

import os
from collections.abc import Sequence

from fieldplan.theatre.loading import bundled_theatres, load_theatre
from fieldplan.theatre.schema import Theatre
from fieldplan.zones.loading import bundled_tables, load_table, names_a_table, table_from
from fieldplan.zones.table import ZoneTable
from fieldplan_messages.errors import InputError, suggest


def table_for(name: str, settings: Sequence[str] = ()) -> ZoneTable:
    """`settings` apply to the table or the theatre, whichever is named."""
    if names_a_table(name):
        return load_table(name, settings)
    theatre = theatre_for(name, settings)

    from fieldplan.zones.derivation import derive_table  # the engine is slow to import

    return table_from(derive_table(theatre), f"the zone table of {theatre.name}")


def theatre_for(name: str, settings: Sequence[str] = ()) -> Theatre:
    """For an argument that is not a table. A misspelt name may have meant either."""
    if not os.path.exists(name) and name not in bundled_theatres():  # noqa: PTH110  as in names_a_table
        mend = suggest(name, [*bundled_tables(), *bundled_theatres()])
        raise InputError(name, "no such file, bundled zone table or theatre", mend)
    return load_theatre(name, settings)
