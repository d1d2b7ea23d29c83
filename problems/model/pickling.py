"""Pickling a problem only once, and unpickling it only once in each process.

``multiprocessing.Pool.map`` sends its function, and so the problem, with every chunk. A worker that
gets the same object back each time also keeps the arrays that it has built for it.
"""

import pickle
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

REMEMBERED = 32  # problems; a rule may be trained on many at once

_PICKLES: WeakKeyDictionary[Any, bytes] = WeakKeyDictionary()


def reduced_once(frozen: Any) -> tuple[Any, ...]:
    """The ``__reduce__`` of an object that never changes."""
    if frozen not in _PICKLES:
        _PICKLES[frozen] = pickle.dumps(frozen.__getstate__())
    return restored, (type(frozen), _PICKLES[frozen])


@lru_cache(maxsize=REMEMBERED)
def restored(kind: type, content: bytes) -> Any:
    frozen: Any = object.__new__(kind)
    vars(frozen).update(pickle.loads(content))
    return frozen
