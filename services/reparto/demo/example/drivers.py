"""Invented plates and drivers for the demo's trucks."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from reparto_schemas.roster import RosterChange

_FIRST_NAMES = ("Ana", "Carlos", "Elena", "Iván", "Javier", "Lucía", "Marta", "Óscar", "Pablo", "Raquel", "Sergio")
_SURNAMES = ("Arranz", "Bermejo", "Cuesta", "Esteban", "Llorente", "Merino", "Redondo", "Sastre", "Tejedor", "Villar")
_PLATE_LETTERS = list("BCDFGHJKLMNPRSTVWXYZ")


def invent_roster(truck_ids: Sequence[str], from_date: dt.date) -> list[RosterChange]:
    """The phone numbers are in the North American range that is reserved for fiction."""
    rng = np.random.default_rng(0)
    return [
        RosterChange(
            truck_id=truck_id,
            plate=f"{rng.integers(10_000):04} {''.join(rng.choice(_PLATE_LETTERS, 3))}",
            driver_name=f"{_FIRST_NAMES[number % len(_FIRST_NAMES)]} {_SURNAMES[3 * number % len(_SURNAMES)]}",
            driver_phone=f"+1 202 555 01{number % 100:02}",
            from_date=from_date,
        )
        for number, truck_id in enumerate(truck_ids)
    ]
