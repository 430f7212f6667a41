"""One solve by SCIP, reported in sbb's words: run_scip.py MODEL REPORT SECONDS REL_GAP ABS_GAP."""

import json
import sys

import pyscipopt

STATUSES = {"gaplimit": "optimal", "timelimit": "time_limit", "memlimit": "memory_limit"}


def main(path: str, report: str, seconds: str, relative_gap: str, absolute_gap: str) -> None:
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(path)
    for name, value in ("time", seconds), ("gap", relative_gap), ("absgap", absolute_gap):
        scip.setParam(f"limits/{name}", float(value))
    scip.optimize()
    bound = scip.getDualbound()
    result = {
        "status": STATUSES.get(scip.getStatus(), scip.getStatus()),
        "nodes": scip.getNTotalNodes(),
        "objective": scip.getPrimalbound() if scip.getNSols() else None,
        "bound": None if scip.isInfinity(abs(bound)) else bound,
    }
    with open(report, "w") as file:
        json.dump(result, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
