"""What the message readers may know about a theatre."""

from datetime import datetime

from fieldplan.theatre.schema import Theatre
from fieldplan_messages.model import Context
from fieldplan_messages.places import distance_nm

# A pickup further than this outside the theatre is more likely a misread than a request.
_BEYOND_THE_SITES_NM = 300


def reading_context(theatre: Theatre, reference_time: datetime | None = None) -> Context:
    centre = theatre.centre
    spread_nm = max(distance_nm(centre, position) for position in theatre.positions)
    return Context(
        dialect=theatre.dialect,
        near=centre,
        radius_nm=spread_nm + _BEYOND_THE_SITES_NM,
        facilities={facility.name: facility.position for facility in theatre.facilities},
        places={
            site.name: site.position for site in (*theatre.bases, *theatre.exchanges, *theatre.landing_zones)
        },
        vehicles=tuple(vehicle.name for vehicle in theatre.vehicles),
        ships=tuple(ship.name for ship in theatre.ships),
        reference_time=reference_time,
    )
