"""The roads and places that a depot's geofence has learned from its trucks' tracks."""

from typing import Any

from pydantic import Field

from reparto_schemas.fields import Latitude, Longitude, Message


class Circle(Message):
    lat: Latitude
    lon: Longitude
    radius_m: float = Field(ge=1, le=100_000)


class FamiliarPlace(Message):
    lat: float
    lon: float
    truck_days: int = Field(description="On how many a truck has stood there")
    usual_minutes: int = Field(description="How long a loaded truck may stand there")
    silent_minutes: int = Field(description="How long a tracker may be silent from there on; 0 if coverage is good")
    marked: bool = Field(description="A person made it familiar, when resolving an incident")
    destination_of: list[str] = Field(description="The trucks that may drive there although it is not on their routes")


class FamiliarView(Message):
    depot_id: str
    truck_days: int = Field(description="How many it was learned from")
    coverage: float = Field(description="The share of the newest driving that was on roads learned before it")
    trust: float = Field(description="From 0 to 1: how far an unfamiliar road counts as evidence")
    trackers_sleep: bool = Field(description="Whether most trackers stop reporting while their trucks stand")
    usual_gap_minutes: int = Field(description="How long such trackers may be silent while their trucks drive on")
    roads: dict[str, Any] = Field(description="A GeoJSON MultiLineString")
    places: list[FamiliarPlace]
