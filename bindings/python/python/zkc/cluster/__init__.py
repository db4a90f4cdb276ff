"""Proving on a Dask cluster: a batch by `prove_many`, and one large proof by `prove`.

The scheduler and the workers see private values, so use only machines that may know them. Every
proof is verified by the caller's process, which catches a faulty worker. Nothing stops a hostile
one, since Dask unpickles what it sends.
"""

try:
    import distributed  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "zkc.cluster needs Dask: install zkc-lang with its `cluster` extra, "
        "or run pip install cryptography 'dask[distributed]'",
        name=error.name,
    ) from error

from ._batch import prove_many
from ._errors import ClusterError
from ._sharded import prove

__all__ = ["ClusterError", "prove", "prove_many"]

for _name in __all__:
    globals()[_name].__module__ = __name__
