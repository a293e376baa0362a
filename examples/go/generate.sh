#!/bin/sh
# Writes the Go code of proto/ into this folder:  sh generate.sh [PATH/TO/proto]
# It needs protoc, protoc-gen-go and protoc-gen-go-grpc.
set -eu
proto=${1:-../../proto}

protoc --proto_path="$proto" --go_out=. --go_opt=module=wearwise \
    --go-grpc_out=. --go-grpc_opt=module=wearwise "$proto"/wearwise_api/v1/*.proto

# A recent google.golang.org/genproto has the same errdetails. Debian's lacks a violation's reason.
protoc --proto_path="$proto" --go_out=. --go_opt=module=wearwise \
    --go_opt=Mgoogle/rpc/error_details.proto=wearwise/api/errdetails google/rpc/error_details.proto

cp "$proto/service_config.json" api/
