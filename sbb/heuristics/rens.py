"""RENS (Berthold): fix the integers that the LP point has integral, and search the others."""

from random import Random

import numpy as np

from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.neighbourhood import Neighbourhood, fix_all_but
from sbb.problem import Problem
from sbb.tolerances import INTEGRALITY


def rens(problem: Problem, random: Random, node: SolvedNode, size: float) -> Neighbourhood:
    distance = np.abs(node.x - np.rint(node.x))
    return fix_all_but(problem, node, node.x, distance * (distance > INTEGRALITY), size, random)
