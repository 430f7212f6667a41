"""Generate the code that turns a kernel's Python arguments into machine values, and back.

numba's own wrappers need numba at run time. These need only Python's C API and the layout of a
NumPy array, which is part of NumPy's stable ABI.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.numpy_support import as_dtype

POINTER = cgutils.voidptr_t
BYTE, INT, WORD, DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()

# These are byte offsets in PyObject, PyArrayObject and PyArray_Descr.
HEAD = object.__basicsize__
TYPE, DATA, DIMENSIONS, SHAPE, STRIDES, DESCRIPTOR = (HEAD + 8 * k for k in (-1, 0, 1, 2, 3, 5))
KIND = HEAD + 8


class Boxer:
    """Emits the LLVM code that converts between Python objects and values of numba's types."""

    def __init__(self, context: Any, builder: ir.IRBuilder) -> None:
        self.context, self.builder = context, builder

    def unbox(self, kind: Any, source: ir.Value) -> ir.Value:
        if isinstance(kind, types.BaseTuple):
            items = []
            for position, member in enumerate(kind):
                item = self._call("PyTuple_GetItem", POINTER, source, WORD(position))
                self._leave_if(cgutils.is_null(self.builder, item))
                items.append(self.unbox(member, item))
            return self.context.make_tuple(self.builder, kind, items)
        if isinstance(kind, types.Array):
            return self._unbox_array(kind, source)
        if kind == types.float64:
            return self._call("PyFloat_AsDouble", DOUBLE, source)
        if kind == types.int64:
            return self._call("PyLong_AsLongLong", WORD, source)
        return self.builder.icmp_signed("==", self._call("PyObject_IsTrue", INT, source), INT(1))

    def leave_on_error(self) -> None:
        self._leave_if(cgutils.is_not_null(self.builder, self._call("PyErr_Occurred", POINTER)))

    def box(self, kind: Any, value: ir.Value) -> ir.Value:
        if isinstance(kind, types.BaseTuple):
            result = self._call("PyTuple_New", POINTER, WORD(len(kind)))
            for position, member in enumerate(kind):
                item = self.box(member, self.builder.extract_value(value, position))
                self._call("PyTuple_SetItem", INT, result, WORD(position), item)
            return result
        if kind == types.float64:
            return self._call("PyFloat_FromDouble", POINTER, value)
        if kind == types.int64:
            return self._call("PyLong_FromLongLong", POINTER, value)
        if kind == types.boolean:
            return self._call("PyBool_FromLong", POINTER, self.builder.zext(value, WORD))
        self._call("Py_IncRef", ir.VoidType(), self._object("sbb_none"))
        return self._object("sbb_none")

    def _unbox_array(self, kind: Any, source: ir.Value) -> ir.Value:
        builder, dtype = self.builder, as_dtype(kind.dtype)

        def require(value: ir.Value, expected: ir.Value) -> None:
            with cgutils.if_unlikely(builder, builder.icmp_unsigned("!=", value, expected)):
                text = f"a kernel needs a contiguous vector of {dtype}"
                message = self.context.insert_const_string(builder.module, text)
                self._call(
                    "PyErr_SetString", ir.VoidType(), self._object("sbb_type_error"), message
                )
                self._leave()

        require(self._load(source, TYPE, POINTER), self._object("sbb_ndarray"))
        require(self._load(source, DIMENSIONS, INT), INT(1))
        descriptor = self._load(source, DESCRIPTOR, POINTER)
        require(self._load(descriptor, KIND, BYTE), BYTE(ord(dtype.kind)))
        length = self._load(self._load(source, SHAPE, POINTER), 0, WORD)
        stride, size = (
            self._load(self._load(source, STRIDES, POINTER), 0, WORD),
            WORD(dtype.itemsize),
        )
        require(builder.select(builder.icmp_signed("==", length, WORD(0)), size, stride), size)
        array = self.context.make_array(kind)(self.context, builder)
        data = builder.bitcast(self._load(source, DATA, POINTER), array.data.type)
        self.context.populate_array(
            array, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None
        )
        return array._getvalue()

    def _load(self, base: ir.Value, offset: int, kind: ir.Type) -> ir.Value:
        address = self.builder.gep(base, [WORD(offset)])
        return self.builder.load(self.builder.bitcast(address, kind.as_pointer()))

    def _call(self, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
        signature = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return self.builder.call(function, arguments)

    def _object(self, name: str) -> ir.Value:
        module = self.builder.module
        return module.globals.get(name) or ir.GlobalVariable(module, BYTE, name)

    def _leave_if(self, condition: ir.Value) -> None:
        with cgutils.if_unlikely(self.builder, condition):
            self._leave()

    def _leave(self) -> None:
        """Return NULL, which with an exception set is how C functions raise."""
        self.context.call_conv.return_value(self.builder, POINTER(None))


def python_wrapper(dispatcher: Any) -> Any:
    """A function from a Python tuple of arguments to the kernel's result as a Python object."""
    (signature,) = dispatcher.nopython_signatures
    arguments = types.Tuple(signature.args)

    @intrinsic
    def unbox(_: Any, source: Any) -> Any:
        def generate(context: Any, builder: ir.IRBuilder, _: Any, values: Any) -> ir.Value:
            boxer = Boxer(context, builder)
            unboxed = boxer.unbox(arguments, values[0])
            boxer.leave_on_error()
            return unboxed

        return arguments(source), generate

    @intrinsic
    def box(_: Any, result: Any) -> Any:
        def generate(context: Any, builder: ir.IRBuilder, _: Any, values: Any) -> ir.Value:
            return Boxer(context, builder).box(result, values[0])

        return types.voidptr(result), generate

    def wrapper(source: Any) -> Any:
        return box(dispatcher(*unbox(source)))

    return wrapper
