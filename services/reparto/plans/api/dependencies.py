"""The parameters by which a route gets the published plans."""

from typing import Annotated

from fastapi import Depends

from reparto.plans.service.publishing import PlanService
from reparto.plans.service.versions import Versions
from reparto.platform.http.access import TheCaller, TheDepotId
from reparto.platform.http.gateway import provided

ThePlans = Annotated[PlanService, provided(PlanService)]


def _versions(plans: ThePlans, caller: TheCaller, depot_id: TheDepotId) -> Versions:
    return Versions(plans, depot_id, caller.name)


TheVersions = Annotated[Versions, Depends(_versions)]
