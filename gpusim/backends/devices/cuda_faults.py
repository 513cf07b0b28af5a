"""Turns what CuPy raises into one message."""

from collections.abc import Iterator
from contextlib import contextmanager

from gpusim.core.errors import DeviceError, DeviceMemoryError, RunError

_OUT_OF_MEMORY = ("cudaErrorMemoryAllocation", "CUDA_ERROR_OUT_OF_MEMORY")


@contextmanager
def reporting_faults(allocating: int = 0) -> Iterator[None]:
    """Around any call to CuPy; `allocating` is in bytes.

    Launches do not wait, so the fault of a kernel shows in whichever call comes next.
    """
    try:
        yield
    except RunError:
        raise
    except (MemoryError, RuntimeError) as error:
        cause = " ".join(str(error).split())[:300]
        if (
            isinstance(error, MemoryError)
            and not allocating
            and "cupy" not in type(error).__module__
        ):
            raise  # the host's
        if isinstance(error, MemoryError) or any(name in cause for name in _OUT_OF_MEMORY):
            more = f"{allocating / 1e6:,.0f} MB more" if allocating >= 1e6 else "any more"
            raise DeviceMemoryError(
                f"the GPU cannot take {more} ({cause}). Close other programs that use it, use "
                "fewer people, raise plan.resolution, or use --backend cpu."
            ) from None
        raise DeviceError(
            f"the GPU has failed ({cause}). Check it with `gpusim doctor`, or use --backend cpu."
        ) from None
