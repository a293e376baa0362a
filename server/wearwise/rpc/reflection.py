"""Server reflection, as both grpc.reflection.v1 and grpc.reflection.v1alpha.

grpcio-reflection has only v1alpha. The two versions differ in nothing but their package's name, so
one servicer answers both.
"""

from collections.abc import Iterable
from typing import Any

import grpc
from google.protobuf.descriptor import FileDescriptor, ServiceDescriptor
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.rpc import error_details_pb2, status_pb2
from grpc_reflection.v1alpha import reflection, reflection_pb2

_V1ALPHA, _V1 = "grpc.reflection.v1alpha", "grpc.reflection.v1"


def add_reflection(server: grpc.Server, services: Iterable[ServiceDescriptor]) -> None:
    """Have a server describe these services, the details of its errors, and reflection itself."""
    pool, names = DescriptorPool(), []
    for service in services:
        _add_file(pool, service.file)
        names.append(service.full_name)
    for module in status_pb2, error_details_pb2, reflection_pb2:
        _add_file(pool, module.DESCRIPTOR)
    pool.Add(_v1_file())
    own = [f"{package}.ServerReflection" for package in (_V1, _V1ALPHA)]
    servicer: Any = reflection.ReflectionServicer([*names, *own], pool)
    method: Any = grpc.stream_stream_rpc_method_handler(
        servicer.ServerReflectionInfo,
        reflection_pb2.ServerReflectionRequest.FromString,
        reflection_pb2.ServerReflectionResponse.SerializeToString,
    )
    server.add_generic_rpc_handlers(
        [
            grpc.method_handlers_generic_handler(name, {"ServerReflectionInfo": method})
            for name in own
        ]
    )


def _add_file(pool: DescriptorPool, file: FileDescriptor) -> None:
    """Add a file to a pool, after the files that it imports."""
    for imported in file.dependencies:
        _add_file(pool, imported)
    pool.AddSerializedFile(file.serialized_pb)


def _v1_file() -> FileDescriptorProto:
    """The description of v1, which is that of v1alpha under another package."""
    file = FileDescriptorProto.FromString(reflection_pb2.DESCRIPTOR.serialized_pb)
    file.name, file.package = "grpc/reflection/v1/reflection.proto", _V1
    file.ClearField("options")
    for field in (field for message in file.message_type for field in message.field):
        if field.type_name:
            field.type_name = field.type_name.replace(_V1ALPHA, _V1)
    for method in file.service[0].method:
        method.input_type = method.input_type.replace(_V1ALPHA, _V1)
        method.output_type = method.output_type.replace(_V1ALPHA, _V1)
    return file
