"""Solves a programme with HiGHS."""

import math

import numpy as np

from reparto_solver.territory.exact.programme import MilpJob, MilpResult, supervise


def solve_with_highs(job: MilpJob) -> MilpResult:
    import highspy  # It is imported here so that the other methods do not wait for it.

    programme, matrix = job.programme, job.programme.matrix()
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = np.array(programme.cost), programme.lower, programme.upper
    model.row_lower_, model.row_upper_ = programme.row_lower, programme.row_upper
    model.integrality_ = [highspy.HighsVarType(int(is_integer)) for is_integer in programme.is_integer]
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    highs.passModel(model)
    if job.start:
        highs.setSolution(len(job.start), np.array(list(job.start), np.int32), np.array(list(job.start.values())))
    highs.setOptionValue("threads", job.threads)
    highs.setOptionValue("random_seed", job.seed)
    highs.setOptionValue("time_limit", float(job.seconds_left()))  # Presolve cannot be cancelled.
    highs.HandleUserInterrupt = True
    supervise(job, highs.run, highs.cancelSolve)

    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return MilpResult("HiGHS", None, math.inf)
    info = highs.getInfo()
    is_solved = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    values = np.array(highs.getSolution().col_value) if is_solved else None
    return MilpResult("HiGHS", values, info.mip_dual_bound if info.valid else -math.inf)
