"""`wearwise health`. It imports little, as a container runs it often."""

import sys
from typing import Any

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

_PATIENCE = 3  # seconds


def check(address: str) -> None:
    with grpc.insecure_channel(address) as channel:
        try:
            stub: Any = health_pb2_grpc.HealthStub(channel)
            reply = stub.Check(health_pb2.HealthCheckRequest(), timeout=_PATIENCE)
        except grpc.RpcError:
            sys.exit(f"No server answers at {address}. With TLS, ask its --health-port.")
    print(health_pb2.HealthCheckResponse.ServingStatus.Name(reply.status))
    sys.exit(int(reply.status != health_pb2.HealthCheckResponse.SERVING))
