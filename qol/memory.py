"""Keep a large run's memory near what it really uses."""

import ctypes
import gc
import sys

import pyarrow as pa

MANY_DISTRICTS = 40_000
"""With more, memory matters more than the time that it takes to save some."""


def give_back_memory(districts: int) -> None:
    """Hand the memory that a stage of the work has freed back to the system, if there are many `districts`.

    On Linux the C library and pyarrow each keep theirs for later, where neither the other nor a large array can use it.
    For 100,000 districts that is a third of a gigabyte after each stage.
    """
    if sys.platform == "linux" and districts > MANY_DISTRICTS:
        gc.collect()
        pa.default_memory_pool().release_unused()
        if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):  # only GNU's library has it
            trim(0)
