"""The parts of the work that can be given to separate workers."""

from enum import StrEnum


class Role(StrEnum):
    DISPATCH = "dispatch"
    GEOFENCE = "geofence"
    UPKEEP = "upkeep"
