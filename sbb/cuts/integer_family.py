"""The interface of the families of cuts that follow from integrality."""

from abc import abstractmethod

from sbb.cuts.cut_family import CutFamily
from sbb.cuts.mixed_integer_rounding_kernel import LpPoint
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer


class IntegerFamily(CutFamily):
    """The separator runs it at the root, and `CutsInTree` at other nodes."""

    root_only = True

    @abstractmethod
    def separate_point(self, point: LpPoint, cuts: RowBuffer) -> None:
        """Append cuts that rest on no other rows and bounds than the point's."""

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        self.separate_point(LpPoint(lp.buffer, lp.box, lp.form.integer, lp.x), cuts)
