"""Remembered mappings. The server only offers one: an upload is read with the `reading` that it brings."""

from typing import Annotated

from fastapi import APIRouter

from reparto.importing.remembered.service import Mappings
from reparto.platform.http.access import READ, UPLOAD
from reparto.platform.http.gateway import provided
from reparto_schemas.fields import Id
from reparto_schemas.mappings import MappingList, MappingQuery, MappingUpdate

router = APIRouter(prefix="/v1/mappings", tags=["mappings"])

TheMappings = Annotated[Mappings, provided(Mappings)]


@router.post("/lookup", dependencies=[READ])
def look_up_mappings(mappings: TheMappings, query: MappingQuery) -> MappingList:
    """Find the settings with which tables that have these headers were last read."""
    return MappingList(mappings=mappings.find(query.tables))


@router.post("", dependencies=[UPLOAD])
def remember_mappings(mappings: TheMappings, update: MappingUpdate) -> MappingList:
    """Remember how these tables were read, without the settings of one file. It needs the scope `orders` or `plan`."""
    return MappingList(mappings=mappings.remember(update.tables, update.reading))


@router.delete("/{mapping_id}", dependencies=[UPLOAD], status_code=204)
def forget_mapping(mappings: TheMappings, mapping_id: Id) -> None:
    """Forget a mapping, if there is one. It needs the scope `orders` or `plan`."""
    mappings.forget(mapping_id)
