# From the project's folder: docker build --file deploy/Dockerfile --tag wearwise .
FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/wearwise \
    && /opt/wearwise/bin/pip install --no-cache-dir --constraint requirements-dev.txt ".[cluster]"

FROM python:3.11-slim
# tini reaps the helpers of a worker that was stopped.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends tini \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/wearwise /opt/wearwise
ENV PATH=/opt/wearwise/bin:$PATH \
    HOME=/tmp \
    WEARWISE_HOST=0.0.0.0 \
    WEARWISE_HEALTH_PORT=50052 \
    WEARWISE_METRICS_PORT=9090
USER 10001:10001
EXPOSE 50051 50052 9090
HEALTHCHECK --interval=15s --timeout=5s --start-period=20s CMD ["wearwise", "health", "127.0.0.1:50052"]
ENTRYPOINT ["tini", "--"]
CMD ["wearwise", "serve"]
