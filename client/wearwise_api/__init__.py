"""The gRPC client of Wearwise. It needs grpcio and protobuf only.

`Client` and `AsyncClient` call a server. They raise `InvalidPlantError`, with a `Fault` for each
thing wrong with a plant, and `ServiceError` for any other failed call. The protobuf messages are in
`wearwise_api.v1`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wearwise_api.codes import Coded
from wearwise_api.errors import Fault, InvalidPlantError, ServiceError, WearwiseError

if TYPE_CHECKING:
    from wearwise_api._async_client import AsyncClient
    from wearwise_api._client import Client
    from wearwise_api._reports import Report

__all__ = [
    "ERROR_DOMAIN",
    "MORE_FAULTS",
    "REQUEST_ID",
    "WORKER_KILLED",
    "AsyncClient",
    "Client",
    "Coded",
    "Fault",
    "InvalidPlantError",
    "Report",
    "ServiceError",
    "WearwiseError",
]

ERROR_DOMAIN = "wearwise"
"""The `domain` of the google.rpc.ErrorInfo that a server gives a failed call."""
MORE_FAULTS = "MORE_FAULTS"
"""The `reason` of a status's last field violation, where more faults exist than fit in it.

Validate lists them all, and both clients call it by themselves.
"""
REQUEST_ID = "x-request-id"
"""The gRPC metadata key whose value identifies a call in the server's log."""
WORKER_KILLED = "WORKER_KILLED"
"""The `reason` of a call whose worker process died. Both clients give up at the second."""

_CLIENTS = {"AsyncClient": "_async_client", "Client": "_client", "Report": "_reports"}


def __getattr__(name: str) -> Any:
    """Import a client class on first use, so that planning in process does not load gRPC."""
    if name not in _CLIENTS:
        raise AttributeError(f"module 'wearwise_api' has no attribute {name!r}")
    return getattr(import_module(f"wearwise_api.{_CLIENTS[name]}"), name)


def __dir__() -> list[str]:
    return __all__
