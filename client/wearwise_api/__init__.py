"""The gRPC client of Wearwise. It needs grpcio and protobuf only.

The messages are in `wearwise_api.v1`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wearwise_api.errors import Fault, InvalidPlantError, ServiceError, WearwiseError

if TYPE_CHECKING:
    from wearwise_api._async_client import AsyncClient
    from wearwise_api._client import Client

__all__ = [
    "MORE_FAULTS",
    "REQUEST_ID",
    "AsyncClient",
    "Client",
    "Fault",
    "InvalidPlantError",
    "ServiceError",
    "WearwiseError",
]

MORE_FAULTS = "MORE_FAULTS"
"""The reason of a last field violation that stands for those that did not fit in a status."""
REQUEST_ID = "x-request-id"
"""The key of the metadata that names a call in the server's log."""

_CLIENTS = {"AsyncClient": "_async_client", "Client": "_client"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that planning in process does not wait for gRPC."""
    if name not in _CLIENTS:
        raise AttributeError(f"module 'wearwise_api' has no attribute {name!r}")
    return getattr(import_module(f"wearwise_api.{_CLIENTS[name]}"), name)


def __dir__() -> list[str]:
    return __all__
