"""How kernels are compiled and cached, and the primitives that they share."""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model
from numpy.typing import NDArray

_Function = TypeVar("_Function", bound=Callable[..., Any])
Random = NDArray[np.uint64]
_DECORATOR = re.compile(rb"^@(?:entry_)?kernel\b", re.MULTILINE)

# For a literal argument numba would compile the called kernel once more; these hide the literal.
integer = cast(Callable[[Any], int], np.int64)
boolean = cast(Callable[[Any], bool], np.bool_)


@cache
def _sources() -> list[bytes]:
    """The files that hold kernels, or the tuples that they take."""
    package = Path(__file__).resolve().parent
    files = [*package.glob("search/**/*.py"), *package.glob("online/**/*.py"), Path(__file__)]
    texts = map(Path.read_bytes, sorted(files))
    return [text for text in texts if _DECORATOR.search(text) or b"NamedTuple" in text]


def count_kernels() -> int:
    """How many kernels the package has."""
    return sum(len(_DECORATOR.findall(text)) for text in _sources())


@cache
def cache_directory() -> Path:
    """Where compiled code is kept.

    numba notices a change only in a kernel's own file, not in the kernels that it calls, so the
    folder is named after the source of them all, and, like numba's entries, after their place.
    """
    place = f"{Path(__file__).resolve()} {numba.__version__} {sys.version_info[:2]}"
    digest = hashlib.sha256(b"".join([os.fsencode(place), *_sources()]))
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    base = os.environ.get("NUMBA_CACHE_DIR") or os.path.join(home, "rmop_ros")
    return Path(base, digest.hexdigest()[:16])


# Reference counting is off: its atomic operations on shared arrays would cost more than the
# search. Reassociation lets sums vectorise.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "nsz"},
}


def entry_kernel(function: _Function) -> _Function:
    """Compile a function for Python to call. It allocates nothing, and releases the interpreter."""
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(cache_directory())
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere to write a cache
        return cast(_Function, numba.njit(**_OPTIONS)(function))
    finally:
        config.CACHE_DIR = previous


def kernel(function: _Function) -> _Function:
    """Compile a function that only other kernels call. It is cached as a part of them."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(_Function, numba.njit(**options)(function))


class _Reference(types.Type):
    """The address of a named tuple, whose fields read as the tuple's own."""

    def __init__(self, target: Any) -> None:
        super().__init__(f"reference to {target}")
        self.target = target

    def field(self, name: str) -> Any:
        kind = self.target[self.target.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return reference.field(name) if name in reference.target.fields else None


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, kind.target.fields.index(name))
    if isinstance(kind.field(name), _Reference):
        return field
    value = builder.load(field)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so it leaves loops
    return value


@intrinsic
def _by_reference(context: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = cgutils.alloca_once_value(builder, args[0])
        # An empty instruction hides the address, so that no read can move ahead of this write.
        identity = ir.FunctionType(address.type, [address.type])
        return builder.asm(identity, "", "=r,0,~{memory}", [address], side_effect=True)

    return _Reference(target)(target), generate


# numba passes a named tuple field by field: hundreds of words a call, which take longer to compile
# than the kernels' own code. An entry kernel therefore passes its tuples on `by_reference`.
by_reference = cast(Callable[[Any], Any], _by_reference)


@intrinsic
def _copy_items(context: Any, source: Any, first: Any, target: Any, place: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        origin = builder.gep(context.make_array(source)(context, builder, args[0]).data, [args[1]])
        array = context.make_array(target)(context, builder, args[2])
        cgutils.raw_memmove(
            builder, builder.gep(array.data, [args[3]]), origin, args[4], array.itemsize
        )

    return types.void(source, types.int64, target, types.int64, types.int64), generate


# `target[place : place + count] = source[first : first + count]`, for contiguous rows of one type.
# They may overlap, for which numba's own slices would allocate.
copy_items = cast(Callable[[Any, int, Any, int, int], None], _copy_items)


@intrinsic
def _count_bits(context: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, args: builder.ctpop(args[0])


count_bits = cast(Callable[[Any], int], _count_bits)


@kernel
def lowest_bit(word: int) -> int:
    """The position of the lowest set bit."""
    return count_bits((word & -word) - 1)


def new_random(*seed: int) -> Random:
    """A generator's state, from any number of integers."""
    sequence = np.random.SeedSequence([part % 2**64 for part in seed])
    return cast(Random, sequence.generate_state(1, np.uint64))


@kernel
def scramble(word: np.uint64) -> np.uint64:
    """SplitMix64's mixing function."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def uniform(random: Random) -> float:
    """A number in [0, 1)."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(scramble(random[0]) >> np.uint64(11))) * 2.0**-53


@kernel
def below(random: Random, count: int) -> int:
    """A whole number in [0, count)."""
    return int(uniform(random) * count)
