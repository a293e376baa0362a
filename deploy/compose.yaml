# The server and a Dask cluster on one machine: docker compose --file deploy/compose.yaml up --build
name: wearwise

x-common: &common
  image: wearwise
  pull_policy: never
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  restart: unless-stopped

services:
  server:
    <<: *common
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [wearwise, serve]
    environment:
      WEARWISE_SCHEDULER: tcp://scheduler:8786
      # Its ports are published on loopback alone. Before you change that, set TLS and tokens.
      WEARWISE_INSECURE: "true"
      # So that a stop cuts off no running plan: max seconds < grace < stop_grace_period.
      WEARWISE_MAX_SECONDS: "600"
      WEARWISE_GRACE: "610"
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:9090:9090"]
    networks: [default, cluster]
    # Compose stops the server first, so its last plans still have their cluster.
    depends_on: [scheduler, worker]
    stop_grace_period: 630s
    mem_limit: 4g

  scheduler:
    <<: *common
    command: [dask, scheduler, --port, "8786", --no-dashboard]
    networks: [cluster]
    healthcheck: {disable: true}

  worker:
    <<: *common
    # Without --memory-limit, Dask takes mem_limit divided by the host's cores, and the worker
    # pauses for ever. Keep it a little below mem_limit, which also holds Dask's supervisor.
    command:
      [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --memory-limit, 1800MiB, --no-dashboard]
    # Dask's own setting gives each freed array back to the system, which makes plans much slower.
    environment:
      MALLOC_MMAP_THRESHOLD_: "33554432"
      MALLOC_TRIM_THRESHOLD_: "67108864"
    networks: [cluster]
    healthcheck: {disable: true}
    mem_limit: 2g
    deploy: {replicas: 2}

networks:
  # Whoever reaches Dask can run code on it, so it has no way in from outside.
  cluster: {internal: true}
