"""A short row times a narrow matrix, written with LLVM's vector types."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def vector_product(width: int, largest: bool = False) -> Callable[..., None]:
    """Return what kernels call as `(total, start, row, matrix)` to write `start + row @ matrix` to `total`.

    With `largest`, each entry of `total` only rises to that.
    """

    @intrinsic
    def _accumulate(_: Any, total: Any, start: Any, row: Any, matrix: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            total, start, row, matrix = (
                context.make_array(kind)(context, builder, value)
                for kind, value in zip(signature.args, arguments, strict=True)
            )
            vector, lane = ir.VectorType(ir.FloatType(), width), ir.IntType(32)
            totals, starts, rows = (builder.bitcast(each.data, vector.as_pointer()) for each in (total, start, matrix))

            def add_product(index: Any, running: Any) -> None:
                factor = builder.insert_element(vector(None), builder.load(builder.gep(row.data, [index])), lane(0))
                factors = builder.shuffle_vector(factor, factor, ir.VectorType(lane, width)(None))
                product = builder.fmul(factors, builder.load(builder.gep(rows, [index]), align=4, typ=vector))
                builder.store(builder.fadd(builder.load(running), product), running)

            # Even and odd rows have a sum each, so that no addition waits for the one before it.
            even = cgutils.alloca_once_value(builder, builder.load(starts, align=4, typ=vector))
            odd, one = cgutils.alloca_once_value(builder, vector(None)), row.nitems.type(1)
            with cgutils.for_range(builder, builder.lshr(row.nitems, one)) as loop:
                add_product(builder.shl(loop.index, one), even)
                add_product(builder.add(builder.shl(loop.index, one), one), odd)
            with builder.if_then(builder.trunc(row.nitems, ir.IntType(1))):
                add_product(builder.sub(row.nitems, one), even)
            result = builder.fadd(builder.load(even), builder.load(odd))
            if largest:
                earlier = builder.load(totals, align=4, typ=vector)
                result = builder.select(builder.fcmp_ordered(">", result, earlier), result, earlier)
            builder.store(result, totals, align=4)
            return context.get_dummy_value()

        if all(array.dtype == types.float32 and array.layout == "C" for array in (total, start, row, matrix)):
            return types.void(total, start, row, matrix), generate
        return None

    return _accumulate
