"""Remembered mappings. The server only offers one: an upload is read with the `reading` that it brings."""

from typing import Annotated

from fastapi import APIRouter

from reparto.importing.remembered.service import Mappings
from reparto.model.messages import Template
from reparto.platform.http.access import READ, UPLOAD, TheCaller
from reparto.platform.http.activity import TheActivity
from reparto.platform.http.gateway import provided
from reparto_schemas.fields import Id
from reparto_schemas.mappings import MappingList, MappingQuery, MappingUpdate

router = APIRouter(prefix="/v1/mappings", tags=["mappings"])

TheMappings = Annotated[Mappings, provided(Mappings)]
_REMEMBERED = Template("activity.mapping_saved", "Saved a file's column mapping")
_FORGOTTEN = Template("activity.mapping_forgotten", "Deleted a column mapping")


@router.post("/lookup", dependencies=[READ])
def look_up_mappings(mappings: TheMappings, caller: TheCaller, query: MappingQuery) -> MappingList:
    """Find the settings with which tables that have these headers were last read."""
    return MappingList(mappings=mappings.find(query.tables, caller))


@router.post("", dependencies=[UPLOAD])
def remember_mappings(
    mappings: TheMappings, caller: TheCaller, activity: TheActivity, update: MappingUpdate
) -> MappingList:
    """Remember how these tables were read, without the settings of one file. It needs the scope `orders` or `plan`."""
    activity.skip()
    if saved := mappings.remember(update.tables, update.reading, caller):
        activity.record(None, _REMEMBERED())
    return MappingList(mappings=saved)


@router.delete("/{mapping_id}", dependencies=[UPLOAD], status_code=204)
def forget_mapping(mappings: TheMappings, caller: TheCaller, activity: TheActivity, mapping_id: Id) -> None:
    """Forget a mapping, if there is one. It needs the scope `orders` or `plan`."""
    mappings.forget(mapping_id, caller)
    activity.record(None, _FORGOTTEN())
