"""What makes an answer wrong, by the oracle and the enumerated points of a Case."""

import itertools
import random
from contextlib import contextmanager

from sbb.limits import Limits
from sbb.options import DECLARATIONS, Options
from sbb.result import Observer, Status
from sbb.techniques import TECHNIQUES
from tests.support.enumerated import judged, random_model, sense
from tests.support.judging import showing
from tests.support.oracle import Oracle, exact
from tests.support.shapes import OFTEN_BRANCH

MARGIN = 1e-9  # It is relative to max(1, size of the objective).
NODE_LIMIT = 200  # for models that need not be finished
LARGEST_BOX = 5000  # Models with more points need not be finished.
SPARE_NODES = 10  # Restarts, symmetry and blocks each add a root.
HANG_SECONDS = 120  # This is far more than any node limit needs.
FINISHED = (Status.OPTIMAL, Status.INFEASIBLE)
HEURISTICS = ("fix_and_solve", "multistart", "vns", "diving", "feasibility_pump", "rens", "rins")
HEURISTICS += ("depth_first_rins", "undercover", "local_search", "one_opt", "repair", "alns")
HEURISTICS += ("nlp_diving",)
# With these, most small models end at the root, and the other techniques get no turn.
ROOT_CLOSERS = ("shaving", "obbt", "gomory_cuts", "mir_cuts", "strong_branching")
ROOT_CLOSERS += ("probing_in_tree",)


def forced_technique(seed):
    """Others are often off, since they could close the root or find the optimum before it acts."""
    name = list(TECHNIQUES)[seed % len(TECHNIQUES)]
    others = ((), HEURISTICS, TECHNIQUES)[seed % 3]
    return {"enable": [name], "disable": [other for other in others if other != name]}


def random_settings(seed):
    rng, names = random.Random(f"settings {seed}"), list(TECHNIQUES)
    disable = {*rng.sample(names, rng.choice([0, 0, 3, 10, 30]))}
    for group in HEURISTICS, ROOT_CLOSERS:
        disable |= {*group} if rng.random() < 0.6 else set()
    enable = {*rng.sample(names, rng.choice([0, 3, 10, len(names)]))} - disable
    return {
        "presolve": rng.random() < 0.65,
        "algorithm": rng.choice(["auto", "auto", "oa", *DECLARATIONS["algorithm"].choices]),
        "rlt_level": rng.choice([None, None, None, 1, 3, 4]),
        "enable": sorted(enable),
        "disable": sorted(disable),
    }


@contextmanager
def showing_case(case, settings):
    with showing(case.model, case.feasible[0][1] if case.feasible else None):
        try:
            yield
        except Exception as error:
            error.add_note(f"settings: {settings}")
            raise


def node_allowance(case):
    """The nodes within which the search must end; None if it need not."""
    if case.ambiguous or case.box_size > LARGEST_BOX:
        return None
    # Without an exact point, the search may run again on loosened rows.
    return (2 * int(case.box_size) + SPARE_NODES) * (1 if case.feasible else 2)


def judged_solve(case, known_point=None, **settings):
    """Solve, and fail on any false claim. Without a `node_limit`, small boxes must be finished."""
    allowance = None if "node_limit" in settings else node_allowance(case)
    usual = {"node_limit": allowance or NODE_LIMIT, "threads": 1, "duals": False}
    options = Options(**usual | settings)
    with showing_case(case, settings):
        result = _solve(case.model, options, known_point)
        assert result.status not in (Status.ERROR, Status.TIME_LIMIT), f"no answer: {result}"
        _check_claims(case, result, options)
        if result.x is not None:
            _check_point(case.model, result, options)
        if allowance:
            assert result.status in FINISHED, (
                f"unfinished on {case.box_size:.0f} points: {_brief(result)}"
            )
    return result


def branching_case(seed, least_nodes):
    """A case and settings whose search takes at least this many nodes, and how many it takes."""
    for number in itertools.count(1009 * seed):
        model, points, bounded = random_model(number, OFTEN_BRANCH)
        settings = random_settings(number)
        with showing(model):
            result = _solve(model, Options(node_limit=NODE_LIMIT, threads=1, **settings))
        if least_nodes <= result.nodes and result.status in FINISHED:
            return judged(model, points, bounded), settings, result.nodes


def _solve(model, options, known_point=None):
    from sbb.solver import solve

    return solve(model, options, Limits(HANG_SECONDS), Observer(), known_point)


def _check_claims(case, result, options):
    shown = _brief(result)
    assert not (case.bounded and result.status is Status.UNBOUNDED), f"falsely unbounded: {shown}"
    if case.feasible:
        best, sign = case.feasible[0][0], sense(case.model)
        assert result.status is not Status.INFEASIBLE, f"falsely infeasible: {shown}"
        if result.bound is not None:
            assert sign * exact(result.bound) - best <= MARGIN * max(1, abs(best)), (
                f"a false bound, since a point has the value {float(sign * best)!r}: {shown}"
            )
    if result.status is Status.OPTIMAL:
        assert None not in (result.objective, result.bound), f"optimal without proof: {shown}"
        gap = max(options.abs_gap, options.rel_gap * abs(result.objective))
        # The last term allows for the rounding of the objective less the gap.
        gap += 1e-15 * abs(result.objective)
        assert abs(result.objective - result.bound) <= gap, f"an open gap: {shown}"


def _check_point(model, result, options):
    # The solver's own comparison with the tolerance may round.
    verdict = Oracle(model, options.feas_tol * (1 + 1e-6))(result.x.tolist())
    assert not verdict.violated, f"a false point, violating {verdict.violated}: {_brief(result)}"
    if not verdict.ambiguous:
        error = abs(exact(result.objective) - verdict.objective)
        assert error <= MARGIN * max(1, abs(verdict.objective)), (
            f"a false objective, since it is {float(verdict.objective)!r}: {_brief(result)}"
        )


def _brief(result):
    x = None if result.x is None else result.x.tolist()
    return (
        f"{result.status} after {result.nodes} nodes, objective {result.objective!r},"
        f" bound {result.bound!r}, at {x} {result.message}"
    )
