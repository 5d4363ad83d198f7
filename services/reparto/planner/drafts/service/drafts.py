"""What a person does with a draft: check it, search, review the plan and publish it."""

import io
from collections.abc import Callable
from functools import partial
from zipfile import ZIP_DEFLATED, ZipFile

from reparto.model.errors import ConflictError
from reparto.model.messages import Template
from reparto.planner.drafts.rules.requests import check_osrm_url
from reparto.planner.drafts.service.checking import check_upload, known_positions
from reparto.planner.drafts.service.store import DraftStore, SearchKey
from reparto.plans.folder.plan import read_plan, read_roads
from reparto.plans.rules.comparison import compare_plans
from reparto.plans.service.publishing import PlanService
from reparto_schemas.drafts import Draft, SearchRequest
from reparto_schemas.plan import Plan
from reparto_schemas.uploads import CheckRequest, MonthCheck
from reparto_schemas.versions import PlanComparison

_NOTHING_TO_COMPARE = Template("draft.nothing_to_compare", "depot {depot_id} has no live plan to compare with")


class DraftService:
    def __init__(self, store: DraftStore, plans: PlanService, launch: Callable[[SearchKey], None]) -> None:
        """`launch` starts a search in the background."""
        self._store, self._plans, self._launch = store, plans, launch

    def check(self, draft_id: str, request: CheckRequest) -> MonthCheck:
        with self._store.unpacked(draft_id, "month") as folder:
            return check_upload(folder, request, partial(known_positions, self._store, self._plans))

    def start_search(self, draft_id: str, request: SearchRequest, *, is_admin: bool) -> Draft:
        live_depots = [plan.depot for plan in self._plans.live_plans()]
        check_osrm_url(request, self._store.read(draft_id), live_depots, is_admin=is_admin)
        self._launch(self._store.begin_search(draft_id, request))
        return self._store.read(draft_id)

    def stop_search(self, draft_id: str) -> Draft:
        self._store.request_stop(draft_id)
        return self._store.read(draft_id)

    def plan(self, draft_id: str) -> Plan:
        with self._store.unpacked(draft_id, "plan") as folder:
            return read_plan(folder)

    def compare_with_live(self, draft_id: str) -> PlanComparison:
        plan = self.plan(draft_id)
        if (live := self._plans.live_plan(plan.depot.id)) is None:
            raise ConflictError(_NOTHING_TO_COMPARE(depot_id=plan.depot.id))
        return compare_plans(live.content, plan, {})

    def publish(self, draft_id: str) -> Draft:
        with self._store.unpacked(draft_id, "plan") as folder:
            plan = read_plan(folder)
            self._store.mark_published(draft_id, self._plans.publish(plan, roads=read_roads(folder, plan)))
        return self._store.read(draft_id)

    def report_html(self, draft_id: str) -> bytes:
        with self._store.unpacked(draft_id, "plan") as folder:
            return (folder / "report.html").read_bytes()

    def plan_zip(self, draft_id: str) -> bytes:
        content = io.BytesIO()
        with self._store.unpacked(draft_id, "plan") as folder, ZipFile(content, "w", ZIP_DEFLATED) as archive:
            for path in sorted(folder.iterdir()):
                archive.write(path, f"plan/{path.name}")
        return content.getvalue()
