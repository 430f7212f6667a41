"""A model as a solver sees it: flat, in standard form, relaxed, and reformulated."""

from sbb.inside.flat import Block, FlatForm, Tree
from sbb.inside.passes import PASSES, Reformulation, reformulate
from sbb.inside.sparse import Sparse
from sbb.inside.standard import LinearRelaxation, StandardForm, Term

__all__ = [
    "FlatForm",
    "StandardForm",
    "LinearRelaxation",
    "reformulate",
    "PASSES",
    "Sparse",
    "Tree",
    "Block",
    "Term",
    "Reformulation",
]
