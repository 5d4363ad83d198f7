"""What a person does with a draft: check it, search, review and adjust the results, and publish one."""

import datetime as dt
import io
from collections.abc import Callable
from zipfile import ZIP_DEFLATED, ZipFile

from reparto.model.colours import with_colours
from reparto.model.errors import ConflictError
from reparto.model.messages import Template
from reparto.planner.drafts.rules.lifecycle import DraftFolder, require_files, result_of
from reparto.planner.drafts.rules.requests import check_osrm_url
from reparto.planner.drafts.service.checking import KnownCustomers, check_upload, known_customers
from reparto.planner.drafts.service.store import COMPARISON, DraftStore, SearchKey
from reparto.planner.territories.borders import move_customers
from reparto.planner.territories.workload import Workload
from reparto.plans.folder.plan import read_plan, read_roads
from reparto.plans.folder.routes import read_history
from reparto.plans.rules.comparison import compare_plans
from reparto.plans.service.publishing import PlanService
from reparto.platform.caller import Caller
from reparto_schemas.drafts import Draft, SearchRequest
from reparto_schemas.evaluations import AssignmentComparison, EvaluationRequest
from reparto_schemas.plan import Plan
from reparto_schemas.territories import CustomerMove, MovePreview, TerritoryTable
from reparto_schemas.uploads import CheckRequest, MonthCheck
from reparto_schemas.versions import PlanComparison

_NOTHING_TO_COMPARE = Template("draft.nothing_to_compare", "depot {depot_id} has no live plan to compare with")


class DraftService:
    """A `result` is the number of one of the draft's results, or None for the newest."""

    def __init__(self, store: DraftStore, plans: PlanService, launch: Callable[[SearchKey], None]) -> None:
        """`launch` starts a search, or another task, in the background."""
        self._store, self._plans, self._launch = store, plans, launch

    def read(self, draft_id: str) -> Draft:
        return self._store.read(draft_id)

    def check(self, draft_id: str, request: CheckRequest, caller: Caller) -> MonthCheck:
        def known_at(depot_id: str) -> KnownCustomers:
            return known_customers(self._store, self._plans, depot_id) if caller.may_use(depot_id) else KnownCustomers()

        with self._store.unpacked(draft_id, "month") as folder:
            return check_upload(folder, request, known_at)

    def start(self, draft_id: str, request: SearchRequest | EvaluationRequest, *, is_admin: bool) -> Draft:
        draft, task = self.read(draft_id), None
        if isinstance(request, EvaluationRequest):
            require_files(draft, "assignment")
            if request.result:
                result_of(draft, request.result)
            settings = {"depot": request.depot, "reading": request.reading}
            task, request = request, (draft.search or SearchRequest(depot=request.depot)).model_copy(update=settings)
        check_osrm_url(request, draft, [plan.depot for plan in self._plans.live_plans()], is_admin=is_admin)
        self._launch(self._store.begin_search(draft_id, request, task))
        return self.read(draft_id)

    def start_move(self, draft_id: str, move: CustomerMove) -> Draft:
        """A move that cannot be made is refused at once. Routing the month under the new borders takes longer."""
        pins = move_customers(self.plan(draft_id, move.base), move.customer_ids, move.territory_id).plan.pins
        search = result_of(self.read(draft_id), move.base).outcome.search
        self._launch(self._store.begin_search(draft_id, search.model_copy(update={"pins": pins}), move))
        return self.read(draft_id)

    def stop_search(self, draft_id: str) -> Draft:
        self._store.request_stop(draft_id)
        return self.read(draft_id)

    def plan(self, draft_id: str, result: int | None = None) -> Plan:
        with self._store.unpacked(draft_id, "plan", result) as folder:
            return with_colours(read_plan(folder))

    def table(self, draft_id: str, result: int | None) -> TerritoryTable:
        plan, workload = self._with_workload(draft_id, result)
        return workload.table(plan)

    def preview(self, draft_id: str, move: CustomerMove) -> MovePreview:
        plan, workload = self._with_workload(draft_id, move.base)
        return workload.preview(plan, move)

    def compare(self, draft_id: str, result: int | None, since: int | None) -> PlanComparison:
        """Compares with the result `since`, or else with the live plan."""
        plan = self.plan(draft_id, result)
        if since:
            return compare_plans(self.plan(draft_id, since), plan, {})
        if (live := self._plans.live_plan(plan.depot.id)) is None:
            raise ConflictError(_NOTHING_TO_COMPARE(depot_id=plan.depot.id))
        return compare_plans(live.content, plan, {})

    def publish(
        self, draft_id: str, result: int | None = None, now: dt.datetime | None = None, by: str | None = None
    ) -> tuple[str, int]:
        """Returns the depot's id and the version."""
        number = result_of(self.read(draft_id), result).number
        with self._store.unpacked(draft_id, "plan", number) as folder:
            plan = read_plan(folder)
            version = self._plans.publish(
                plan, now, roads=read_roads(folder, plan), history=read_history(folder), by=by
            )
        self._store.mark_published(draft_id, number, version)
        return plan.depot.id, version

    def evaluation(self, draft_id: str) -> AssignmentComparison:
        with self._store.unpacked(draft_id, "evaluation") as folder:
            return AssignmentComparison.model_validate_json((folder / COMPARISON).read_bytes())

    def report_html(self, draft_id: str, of: DraftFolder = "plan", result: int | None = None) -> bytes:
        with self._store.unpacked(draft_id, of, result) as folder:
            return (folder / "report.html").read_bytes()

    def plan_zip(self, draft_id: str, result: int | None = None) -> bytes:
        content = io.BytesIO()
        with self._store.unpacked(draft_id, "plan", result) as folder, ZipFile(content, "w", ZIP_DEFLATED) as archive:
            for path in sorted(folder.iterdir()):
                archive.write(path, f"plan/{path.name}")
        return content.getvalue()

    def _with_workload(self, draft_id: str, result: int | None) -> tuple[Plan, Workload]:
        with self._store.unpacked(draft_id, "plan", result) as folder:
            plan = read_plan(folder)
            return plan, Workload.of_history(plan, read_history(folder), read_roads(folder, plan))
