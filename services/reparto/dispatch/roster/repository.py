"""Reads and writes the roster."""

import datetime as dt

from sqlmodel import Session

from reparto_schemas.roster import TruckIdentity


def identities_on(session: Session, date: dt.date, depot_id: str | None = None) -> dict[str, TruckIdentity]:
    """Returns the plate and the driver by truck id, for the trucks that have either."""
    return {}
