"""Kernels give the same results as plain Python as they do compiled, and the timing rules load without numba."""

import json
import os
import subprocess
import sys
from pathlib import Path

from reparto_solver.jit.rng import make_rng, uniform
from reparto_solver.territory.annealing.annealer import Annealer
from reparto_solver.territory.annealing.parameters import REFINING
from reparto_solver.territory.annealing.solve import solve_best
from reparto_solver.territory.paper.solve import solve_paper
from tests.solver.instances import Iterations, random_instance
from tests.support.office import Office
from tests.support.town import order, town, track
from tests.support.tracking import line


class WithoutFinishing(Iterations):
    """It skips the final reordering of every route, which takes a minute as plain Python."""

    def must_stop(self):
        return self.count >= self.limit


def small_results(folder):
    problem = random_instance(2, cells=8, days=2).problem
    first = solve_best(problem, WithoutFinishing(1), 0, 1, 2)
    annealer = Annealer(problem, first.layout, REFINING, 0)
    annealer.run_epoch(20)
    assert annealer.search.move.counters[0].moves > 0
    plans = first, annealer.snapshot(), solve_paper(problem, Iterations(8), 0)
    office = Office(Path(folder))
    office.publish(town())
    office.send(order("a", "w1", 600), order("b", "e1"))
    office.send(order("c", "w2", 600))
    office.ping(track(line((0, 0), (-5, 10), (-5, 25), step_km=1), every_s=60))
    results = {
        "plans": [[plan.owner.tolist(), plan.next.tolist()] for plan in plans],
        "trucks": office.trucks(),
        "alerts": [[alert.kind, alert.time.isoformat()] for alert in office.alerts()],
    }
    office.services.database.close()
    return results


def run_python(code, *arguments, **variables):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code, *arguments]
    root = Path(__file__).parents[3]
    done = subprocess.run(command, cwd=root, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_planner_dispatch_and_geofence_give_the_same_results_with_the_jit_disabled(tmp_path):
    code = (
        "import json, sys; from tests.solver.jit.test_plain_python import small_results; "
        "print(json.dumps(small_results(sys.argv[1])))"
    )
    plain = json.loads(run_python(code, tmp_path / "plain", NUMBA_DISABLE_JIT="1"))
    assert plain == small_results(tmp_path / "compiled")
    assert plain["trucks"] == {"a": "main-01", "b": "main-02", "c": "main-02"}
    assert "breach" in [kind for kind, _ in plain["alerts"]]


def test_rng_drops_the_bits_that_overflow():
    rng = make_rng(7)
    state = int(rng[0])
    for _ in range(100):
        state ^= state << 13 & 2**64 - 1
        state ^= state >> 7
        state ^= state << 17 & 2**64 - 1
        assert uniform(rng) == (state >> 11) / 2**53


def test_timing_a_route_does_not_load_numba():
    assert run_python("import sys, reparto.model.routes; print('numba' in sys.modules)").strip() == "False"
