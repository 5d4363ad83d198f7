"""Solves a programme with Gurobi, where it is installed and licensed."""

import math

import numpy as np

from reparto_solver.territory.exact.programme import MilpJob, MilpResult, supervise


def solve_with_gurobi(job: MilpJob) -> MilpResult | None:
    """Return None if gurobipy is missing, or has no licence that covers a programme of this size."""
    try:
        import gurobipy
    except ImportError:
        return None
    try:
        environment = gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError:
        return None

    programme, codes = job.programme, gurobipy.GRB
    with environment, gurobipy.Model(env=environment) as model:
        kinds = np.where(programme.is_integer, codes.INTEGER, codes.CONTINUOUS)
        lower, upper, cost = np.array([programme.lower, programme.upper, programme.cost], float)
        columns = model.addMVar(len(kinds), lower, upper, cost, kinds)
        senses = np.where(np.isfinite(programme.row_lower), codes.EQUAL, codes.LESS_EQUAL)
        model.addMConstr(programme.matrix(), columns, senses, np.array(programme.row_upper))
        if job.start:
            columns.setAttr("Start", np.array([job.start.get(column, codes.UNDEFINED) for column in range(len(kinds))]))
        model.Params.Threads, model.Params.Seed = job.threads, job.seed
        model.Params.IntFeasTol = 1e-6  # This is HiGHS's value. Over a whole day it is well under a second.
        try:
            supervise(job, model.optimize, model.terminate)
        except gurobipy.GurobiError as error:
            if error.errno in (codes.Error.SIZE_LIMIT_EXCEEDED, codes.Error.NO_LICENSE):
                return None
            raise
        if model.Status in (codes.INFEASIBLE, codes.INF_OR_UNBD):  # Every column is bounded.
            return MilpResult("Gurobi", None, math.inf)
        values = np.array(columns.X) if model.SolCount else None
        return MilpResult("Gurobi", values, getattr(model, "ObjBound", -math.inf))
