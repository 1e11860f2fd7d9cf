"""Pickle a call so that a large panel travels to a worker once, and not with each task."""

import io
import pickle
import weakref
from collections.abc import Iterable
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

LARGE = 2**20  # bytes; from this size on, joblib maps an array into its workers' memory
_settled: weakref.WeakValueDictionary[int, np.ndarray] = weakref.WeakValueDictionary()


def settle(arrays: Iterable[np.ndarray]) -> None:
    """Promise that these arrays, and those of which they are views, will never change."""
    for root in map(_root, arrays):
        if root.nbytes > LARGE and root.dtype.kind == "f" and root.flags.forc:
            _settled[id(root)] = root


class Parcel(NamedTuple):
    payload: bytes  # of a view of a settled array, it holds only where that lies
    panels: list[np.ndarray]

    def open(self) -> Any:
        """Each view becomes an array of its own, as if it had been pickled."""
        return _Opener(self).load()


def pack(value: Any, apart: bool = True) -> Parcel:
    """With `apart=False`, the payload holds everything."""
    if not apart:
        return Parcel(cloudpickle.dumps(value), [])
    (packer := _Packer(buffer := io.BytesIO())).dump(value)
    return Parcel(buffer.getvalue(), list(packer.panels.values()))


class _Packer(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.panels: dict[int, np.ndarray] = {}

    def persistent_id(self, value: Any) -> tuple[Any, ...] | None:
        if type(value) is not np.ndarray or not value.size:
            return None
        root = _root(value)
        if _settled.get(id(root)) is not root or value.dtype != root.dtype:
            return None
        self.panels[id(root)] = root
        offset = value.ctypes.data - root.ctypes.data
        return list(self.panels).index(id(root)), value.shape, offset, value.strides


class _Opener(pickle.Unpickler):
    def __init__(self, parcel: Parcel) -> None:
        super().__init__(io.BytesIO(parcel.payload))
        self._panels = [np.asarray(panel).ravel(order="K") for panel in parcel.panels]

    def persistent_load(self, place: Any) -> np.ndarray:
        number, shape, offset, strides = place
        whole = self._panels[number]
        return np.ndarray(shape, whole.dtype, whole, offset, strides).copy(order="A")


def _root(array: np.ndarray) -> np.ndarray:
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array
