"""From a search to a Checkpoint, and back.

Presolve, symmetry breaking and first-order tests each keep some optimum and drop others. So all
that the saved regions promise is this: unless the saved point is optimal, one of them holds an
optimum, with a value no less than the region's bound. A search that reformulates just as the saved
one did takes them as they are. Any other search takes their bounds on the variables that it shares
with the saved one, and turns those techniques off, since they might drop that very optimum.
"""

import dataclasses
from itertools import chain

import numpy as np

from sbb.arrays import ints
from sbb.checkpoint.file import Checkpoint, SavedBlock
from sbb.checkpoint.fingerprints import form_fingerprint, model_fingerprint
from sbb.search.block_search import BlockSearch
from sbb.search.model_search import ModelSearch
from sbb.search.parcel import NONE, pack, renumbered, unpack

DROPPING_OPTIMA = ("symmetry", "first_order_tests", "restarts")
FINDER = "checkpoint"


def capture(search: ModelSearch, fingerprint: str) -> Checkpoint:
    options, count = search.options, len(search.model.variables)
    blocks = []
    for k, block in enumerate(search.searches):
        in_core = search.kept[list(search.blocks[k].variables)]
        blocks.append(_saved_block(block, np.where(in_core < count, in_core, NONE)))
    return Checkpoint(
        model=fingerprint,
        point=search.x,
        bound=search.bound,
        ceiling=search.ceiling,
        feas_tol=options.feas_tol,
        slack=search.slack,
        presolve=options.presolve,
        disable=[name for name in ("blocks", *DROPPING_OPTIMA) if name in options.disable],
        nodes=search.resumed_nodes + search.nodes,
        tolerance_steps=dict(search.stats.tolerance_steps),
        blocks=blocks,
    )


def _saved_block(block: BlockSearch, in_model: np.ndarray) -> SavedBlock:
    search, tree = block.search, block.search.tree
    in_block = np.full(len(tree.root_box.lower), NONE)
    in_block[: len(block.kept)] = block.kept
    # A resumed search has a region at depth 0 only while it prepares the root again.
    regions = (
        region for region in chain(tree, tree.abandoned) if region.depth or not search.resumed
    )
    return SavedBlock(
        model=model_fingerprint(block.model),
        form=form_fingerprint(search.kit.standard),
        history=block.history,
        may_seek_symmetry=block.may_seek_symmetry,
        point=block.point,
        bound=block.bound,
        root_box=tree.root_box,
        regions=pack(regions, []),
        experience=search.brancher.experience.ravel(),
        in_block=in_block,
        in_model=np.append(in_model, NONE)[in_block],
    )


def restore(search: ModelSearch, saved: Checkpoint) -> str:
    """Begin the search from a checkpoint whose point it has. Returns how, for the log."""
    given = dataclasses.replace(search.options, presolve=search.options.presolve and saved.presolve)
    search.options = given = given.without(*saved.disable)
    search.stats.tolerance_steps.update(saved.tolerance_steps)
    search.resumed_nodes = saved.nodes
    if saved.slack and given.feas_tol > saved.feas_tol:
        search.begin(saved.slack * given.feas_tol / saved.feas_tol)
        return "from its point only, as the larger feas_tol admits more"
    search.begin(saved.slack, saved.bound)
    if [model_fingerprint(block.model) for block in search.searches] == [
        block.model for block in saved.blocks
    ]:
        if all(map(_arrives_at_same_form, search.searches, saved.blocks)):
            for block, part in zip(search.searches, saved.blocks, strict=True):
                _restore_block(block, part, np.arange(len(part.in_block)))
                block.search.brancher.experience.ravel()[:] = part.experience
            return "as it was"
        search.options = given.without(*DROPPING_OPTIMA)
        search.begin(saved.slack, saved.bound)
        for block, part in zip(search.searches, saved.blocks, strict=True):
            _restore_block(block, part, part.in_block)
        return "with another relaxation"
    if len(saved.blocks) != 1:
        return "from its point and bound only, as the blocks differ"
    search.options = dataclasses.replace(given, presolve=False).without("blocks", *DROPPING_OPTIMA)
    search.begin(saved.slack, saved.bound)
    _restore_block(
        search.searches[0], saved.blocks[0]._replace(point=None), saved.blocks[0].in_model
    )
    return "without presolve, which differs from the saved one"


def _arrives_at_same_form(block: BlockSearch, saved: SavedBlock) -> bool:
    block.replay(saved.history)
    return form_fingerprint(block.search.kit.standard) == saved.form


def _restore_block(block: BlockSearch, saved: SavedBlock, columns: np.ndarray) -> None:
    """`columns` maps the saved columns to the search's."""
    if saved.point is not None:
        block.offer(saved.point, FINDER)
    block.earlier_bound = max(block.earlier_bound, saved.bound)
    block.may_seek_symmetry &= saved.may_seek_symmetry
    search, shared = block.search, columns != NONE
    at_root = len(saved.regions.regions) == 1 and not saved.regions.regions["depth"][0]
    if at_root or (saved.point is not None and block.judge(saved.point) is None):
        return  # begin afresh
    lower, upper = (side[shared] for side in saved.root_box)
    nonempty = search.tree.narrow_root(ints(columns[shared]), lower, upper)
    is_empty = not (search.strong.feasible and nonempty)
    regions = [] if is_empty else unpack(renumbered(saved.regions, columns), [])
    search.resume(region if region.depth else region._replace(depth=1) for region in regions)
