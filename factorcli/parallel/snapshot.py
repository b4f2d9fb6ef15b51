"""What tasks share, in the form in which it travels to a worker."""

import io
import pickle
from typing import Any
from uuid import uuid4

import cloudpickle
import numpy as np


class Snapshot:
    """A pickle that refers to the arrays' memory and does not copy it, so it is cheap to take.

    The arrays come back with the strides that they had, since the order in which NumPy adds depends on those.
    """

    def __init__(self, shared: Any) -> None:
        buffers: list[pickle.PickleBuffer] = []
        stream = io.BytesIO()
        _StridePickler(stream, protocol=5, buffer_callback=buffers.append).dump(shared)
        self.pickled = stream.getvalue()
        self.buffers = [np.asarray(buffer.raw()) for buffer in buffers]
        self.key = uuid4()

    def restore(self) -> Any:
        return pickle.loads(self.pickled, buffers=self.buffers)


class _StridePickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """NumPy would pickle a view with gaps as a copy in C order. Send the array that it is a view of."""
        if type(value) is np.ndarray and not value.flags.forc and not value.dtype.hasobject:
            base = value.base
            if type(base) is np.ndarray and base.flags.forc:
                return np.ndarray, (value.shape, value.dtype, base, value.ctypes.data - base.ctypes.data, value.strides)
        return super().reducer_override(value)
