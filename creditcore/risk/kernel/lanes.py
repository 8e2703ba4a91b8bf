"""Operations that LLVM does not find in plain loops. They are written in its portable vector types."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import unpack_tuple
from numba.extending import intrinsic

LANES = 8
_I32, _I64 = ir.IntType(32), ir.IntType(64)


def _at(context: Any, builder: Any, kind: Any, array: Any, place: Any, count: int) -> Any:
    """A pointer to `count` entries of a contiguous array, from `place` on."""
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [place])
    return builder.bitcast(first, ir.VectorType(context.get_data_type(kind.dtype), count).as_pointer())


def _vector(builder: Any, entries: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(entries[0].type, len(entries)), ir.Undefined)
    for lane, entry in enumerate(entries):
        vector = builder.insert_element(vector, entry, _I32(lane))
    return vector


def _shuffled(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_I32, len(lanes)), lanes))


def _bits_below(_: Any, values: Any, place: Any, level: Any) -> Any:
    """A word whose bit k says whether `values[place + k] < level`, for k up to 64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        loaded = builder.load(_at(context, builder, values, arguments[0], arguments[1], 64), align=4)
        return builder.bitcast(builder.fcmp_ordered("<", loaded, _vector(builder, [arguments[2]] * 64)), _I64)

    return types.uint64(values, types.intp, types.float32), generate


def _add_steps(_: Any, returns: Any, place: Any, levels: Any, values: Any, out: Any) -> Any:
    """For eight scenarios j from `place` on, `out[j] += values[how many levels lie above returns[j]]`.

    The eight values are doubles. Each half of them fits one register, in which one instruction looks up.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        loaded = builder.load(_at(context, builder, returns, arguments[0], arguments[1], LANES), align=4)
        state = ir.Constant(ir.VectorType(_I32, LANES), None)
        for level in unpack_tuple(builder, arguments[2]):
            below = builder.fcmp_ordered("<", loaded, _vector(builder, [level] * LANES))
            state = builder.sub(state, builder.sext(below, state.type))
        words = builder.bitcast(_vector(builder, unpack_tuple(builder, arguments[3])), ir.VectorType(_I32, 2 * LANES))
        states = [builder.extract_element(state, _I32(lane)) for lane in range(LANES)]
        halves = [_shuffled(builder, words, words, list(range(half, 2 * LANES, 2))) for half in (0, 1)]
        low, high = (_vector(builder, [builder.extract_element(half, k) for k in states]) for half in halves)
        paired = _shuffled(builder, low, high, [lane + half for lane in range(LANES) for half in (0, LANES)])
        target = _at(context, builder, out, arguments[4], arguments[1], LANES)
        before = builder.load(target, align=8)
        builder.store(builder.fadd(before, builder.bitcast(paired, before.type)), target, align=8)
        return context.get_dummy_value()

    level_types, value_types = types.UniTuple(types.float32, LANES - 1), types.UniTuple(types.float64, LANES)
    return types.none(returns, types.intp, level_types, value_types, out), generate


def _copy_four(_: Any, source: Any, start: Any, target: Any, place: Any) -> Any:
    """`target[place : place + 4] = source[start : start + 4]`, in one move."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        four = builder.load(_at(context, builder, source, arguments[0], arguments[1], 4), align=4)
        builder.store(four, _at(context, builder, target, arguments[2], arguments[3], 4), align=4)
        return context.get_dummy_value()

    return types.none(source, types.intp, target, types.intp), generate


def _popcount(_: Any, word: Any) -> Any:
    return types.uint64(types.uint64), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


copy_four = intrinsic(_copy_four)
popcount = intrinsic(_popcount)
bits_below = intrinsic(_bits_below)
add_steps = intrinsic(_add_steps)
