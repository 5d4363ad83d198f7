"""The parameters by which a route gets the published plans."""

from typing import Annotated

from fastapi import Depends

from reparto.plans.service.publishing import PlanService
from reparto.plans.service.versions import Versions
from reparto.platform.http.gateway import provided
from reparto_schemas.fields import Id

ThePlans = Annotated[PlanService, provided(PlanService)]


def _versions(plans: ThePlans, depot_id: Id | None = None) -> Versions:
    return Versions(plans, depot_id)


TheVersions = Annotated[Versions, Depends(_versions)]
