"""The parts that try a node's children, on the loaded LP of a small model."""

import math

from sbb.arrays import ints
from sbb.domain.fbbt import Propagator
from sbb.search.debug_point import DebugPoint
from sbb.search.inference_scores import InferenceScores
from sbb.search.probing_in_tree import ProbingInTree
from sbb.search.pseudocosts import Pseudocosts
from sbb.search.strong_branching import StrongBranching
from sbb.search.trial_boxes import TrialBoxes
from sbb.statistics import Statistics
from tests.support.relaxations import loaded


class Trials:
    def __init__(self, model):
        self.lp, self.stats, debug = loaded(model), Statistics(), DebugPoint(None, None)
        self.box, self.value, columns = self.lp.box, self.lp.solve(), len(self.lp.x)
        self.pseudocosts = Pseudocosts(columns)
        self.inferences = InferenceScores(columns, True, self.stats)
        propagator = Propagator(self.lp.form, self.stats)
        self.boxes = TrialBoxes(propagator, self.box, self.inferences, debug, self.stats)
        self.strong = StrongBranching(self.lp, self.boxes, self.pseudocosts, debug, self.stats)
        self._probing = ProbingInTree(self.boxes, self.stats)

    def probe(self, *variables):
        columns = ints([variable.index for variable in variables])
        return self._probing.run(self.box, columns, self.lp.x, self.value, math.inf)
