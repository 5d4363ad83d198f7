"""Who is making a request, and which depots it may use."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from pydantic import BaseModel

from reparto.model.errors import ForbiddenError, InputError
from reparto.model.messages import Template

Answer = TypeVar("Answer", bound=BaseModel)
OTHER_DEPOT = Template("http.other_depot", "the token is not valid for depot {depot_id}")
WHICH_DEPOT = Template("http.which_depot", "depot_id: needed, since the token is valid for {depot_ids:and}")


class KnownDepots(NamedTuple):
    """Tells the platform, which is below the plans, which depots have one."""

    ids: Callable[[], list[str]]


class Caller(NamedTuple):
    name: str | None = None
    """The token's name. It is None on a server that asks for no token."""
    depot_ids: frozenset[str] | None = None
    """None means every depot."""

    def may_use(self, depot_id: str | None) -> bool:
        return self.depot_ids is None or depot_id in self.depot_ids

    def check(self, depot_id: str) -> None:
        if not self.may_use(depot_id):
            raise ForbiddenError(OTHER_DEPOT(depot_id=depot_id))

    def depot_for(self, chosen: str | None) -> str | None:
        """Returns the depot of a request that is about one. It is None only if the caller is not limited."""
        if chosen is not None:
            self.check(chosen)
        elif self.depot_ids is not None:
            if len(self.depot_ids) != 1:
                raise InputError(WHICH_DEPOT(depot_ids=sorted(self.depot_ids)))
            [chosen] = self.depot_ids
        return chosen

    def depots_among(self, depot_ids: Iterable[str], chosen: str | None = None) -> list[str]:
        """Returns the depots that a request covers: the `chosen` one, or else all that the caller may use."""
        if chosen is not None:
            self.check(chosen)
        return [id_ for id_ in depot_ids if self.may_use(id_) and chosen in (None, id_)]

    def gather(self, chosen: str | None, read: Callable[[str | None], Answer]) -> Answer:
        """`read` answers for one depot, or for all. This joins the lists of its answers for the caller's depots."""
        if chosen is not None or self.depot_ids is None:
            return read(self.depot_for(chosen))
        first, *others = map(read, sorted(self.depot_ids))
        lists = (name for name, value in first if isinstance(value, list))
        return first.model_copy(
            update={name: [item for own in (first, *others) for item in getattr(own, name)] for name in lists}
        )


ANYONE = Caller()
"""A caller that has no name and no limit, such as a command."""
