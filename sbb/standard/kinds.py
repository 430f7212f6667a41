"""Which kind of term stands for which operator of the graph."""

from sbb.operators import functions_kernel
from sbb.operators import table as op
from sbb.operators.functions_kernel import ABS, POWER, SIGNED_POWER
from sbb.operators.table import SmoothFunction
from sbb.standard.form_kernel import MAXIMUM, PRODUCT, QUOTIENT, is_function


def kernel_code(function: SmoothFunction) -> int:
    """The constant in functions_kernel.py that has the function's name, in capitals."""
    name = function.name.upper()
    code = getattr(functions_kernel, name, None)
    if code is None:
        raise NotImplementedError(f"the core function {name} has no code in functions_kernel.py")
    if not is_function(code):
        raise ValueError(f"the code {code} of {name} belongs to another kind of term")
    return code


FUNCTION_CODES: dict[op.Operator, int] = {f: kernel_code(f) for f in op.CORE_FUNCTIONS}

# These give the operator of a kind. X_LOG_X, FLOOR, STEP and LINEAR need more than one node.
OF_ONE = {code: operator for operator, code in FUNCTION_CODES.items()} | {ABS: op.ABS}
OF_TWO = {PRODUCT: op.MULTIPLY, QUOTIENT: op.DIVIDE, MAXIMUM: op.MAX}
WITH_EXPONENT = {POWER: op.POWER, SIGNED_POWER: op.SIGNED_POWER}
