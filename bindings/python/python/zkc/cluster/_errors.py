"""The failure of a cluster, as opposed to that of a statement."""

from collections.abc import Sequence

from .._errors import Error
from .._verifying import Proof


class ClusterError(Error):
    """The cluster cannot finish: it is out of reach, has no workers, or its workers keep dying."""

    code = "cluster"

    results: Sequence[Proof | Error | None] = ()
    """From `prove_many`, an entry for each line that it had read: None if it has no answer."""
