"""The choice of what proves."""

import typing
import warnings
from typing import Literal, TypeAlias

from ._errors import UsageError

Device: TypeAlias = Literal["auto", "cpu", "cuda"]


def check_device(device: Device | None) -> None:
    """For a name that only another process would read."""
    if device is not None and device not in typing.get_args(Device):
        raise UsageError(f"there is no device {device!r}, only auto, cpu and cuda")


def warn_of(warning: str | None) -> None:
    """Blames the caller of the method that calls this."""
    if warning is not None:
        warnings.warn(warning, RuntimeWarning, stacklevel=3)
