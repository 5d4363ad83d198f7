"""The parameters by which a route gets the published plans."""

from typing import Annotated

from fastapi import Depends

from reparto.plans.rules.versions import only_depot
from reparto.plans.service.publishing import PlanService
from reparto.plans.service.versions import Versions
from reparto.platform.http.access import TheCaller
from reparto.platform.http.gateway import provided
from reparto_schemas.fields import Id

ThePlans = Annotated[PlanService, provided(PlanService)]


def _versions(plans: ThePlans, caller: TheCaller, depot_id: Id | None = None) -> Versions:
    return Versions(plans, only_depot(caller.depots_among(plans.depot_ids(), depot_id), depot_id), caller.name)


TheVersions = Annotated[Versions, Depends(_versions)]
