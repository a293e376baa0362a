"""The gRPC server.

`server` starts it from `settings`, with `security` and `telemetry`. In the server's process,
`service` passes each request, as bytes, to a process of the `pool`. There, `worker` runs the
`handler`, which decodes the request, calls the planner, and sends back the replies and an
`outcome`. `bad_request` encodes the faults of an invalid plant.

The pool's parts are these. `intake` reads requests within a limit on bytes, and `estimate` says
whether a call starts as light or heavy. The `scheduler` lends each call a `process`, which the
`supervisor` holds to its share of the `memory`. `failures` words the refusals.
"""
