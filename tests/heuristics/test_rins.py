"""It needs only a first point."""

from tests.heuristics.at_root import AtRoot, plants


def test_it_improves_on_opening_everything():
    root = AtRoot(plants())
    everything = root.node.x.copy()
    everything[root.problem.integers] = 1
    assert root.fixer.run(everything, "test")
    before = root.incumbent.value
    root.run("rins")
    assert root.incumbent.value < before - 1
