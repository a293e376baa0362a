"""The gRPC client of Wearwise. It needs grpcio and protobuf only.

The messages are in `wearwise_api.v1`.
"""

from wearwise_api._async_client import AsyncClient
from wearwise_api._calls import MORE_FAULTS
from wearwise_api._client import Client
from wearwise_api.errors import Fault, InvalidPlantError, ServiceError, WearwiseError

__all__ = [
    "MORE_FAULTS",
    "AsyncClient",
    "Client",
    "Fault",
    "InvalidPlantError",
    "ServiceError",
    "WearwiseError",
]
