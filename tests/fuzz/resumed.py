"""A search that is stopped, saved and resumed several times, against exact enumeration."""

import random
import tempfile
from pathlib import Path

from sbb.result import Status
from tests.support.enumerated import sense
from tests.support.exact_judging import branching_case, judged_solve, random_settings


def check(seed):
    rng = random.Random(seed)
    case, settings, nodes = branching_case(seed, least_nodes=6)
    with tempfile.TemporaryDirectory() as folder:
        file = str(Path(folder, "search.ckpt"))
        last = judged_solve(case, checkpoint=file, node_limit=rng.randrange(nodes), **settings)
        for limit in rng.randint(1, 5), None:
            if rng.random() < 0.3:  # The saved regions must then suit another reformulation.
                settings = random_settings(f"{seed} {limit}")
            stop = {"node_limit": limit} if limit else {}
            result = judged_solve(case, checkpoint=file, resume=file, **stop, **settings)
            if last.objective is not None and result.status is not Status.UNBOUNDED:
                sign = sense(case.model)
                assert sign * result.objective <= sign * last.objective, "the best point is lost"
            last = result
