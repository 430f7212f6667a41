"""A MIP on the relaxation does not propose an assignment twice."""

from sbb.domain.domain import copy_of
from sbb.heuristics.neighbourhood import Neighbourhood
from tests.heuristics.at_root import AtRoot, plants
from tests.heuristics.one_arm import sub_mip_of


def test_the_same_neighbourhood_gives_new_assignments(monkeypatch):
    root, proposed = AtRoot(plants()), []
    monkeypatch.setattr(root.incumbent, "offer", lambda *_: False)
    monkeypatch.setattr(
        root.fixer, "run", lambda x, _: proposed.append(tuple(x[root.problem.integers].round()))
    )
    sub_mip = sub_mip_of(root)
    for _ in range(3):
        sub_mip.search(Neighbourhood(copy_of(root.node.box), root.node.warm_start), 1e6, "test")
    assert len({*proposed}) == len(proposed) >= 3
