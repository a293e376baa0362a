"""`wearwise serve`."""

import logging
import signal
import threading
from dataclasses import asdict

from wearwise import planning
from wearwise.cli import output
from wearwise.cli.planners import executor
from wearwise.rpc import telemetry
from wearwise.rpc.memory import MIB
from wearwise.rpc.server import Server, is_loopback
from wearwise.rpc.settings import Settings, SettingsError

_SIGNAL_POLL = 0.1  # seconds; a wait with no timeout would miss a signal sent to another thread


@output.errors_as_exit_codes()
def serve(
    host: str, port: int, settings: Settings, *, grace: float, insecure: bool, log_level: str
) -> None:
    """Run the gRPC server until SIGINT or SIGTERM, then give its calls `grace` seconds to end."""
    if not (insecure or settings.secured or is_loopback(host)):
        output.fail(
            f"--host {host} would let other machines call this server, which needs both "
            "encryption (--tls-cert) and a login (--token-file or --tls-client-ca). Add "
            "--insecure to do without.",
            output.BAD_INPUT,
        )
    executor(settings.workers, settings.scheduler).close()
    handler = logging.StreamHandler()
    handler.setFormatter(telemetry.JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    telemetry.log.setLevel(log_level.upper())
    registry, stopping = planning.Registry.installed(), threading.Event()
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: stopping.set())
    try:
        server = Server(registry, host, port, settings)
    except SettingsError as error:
        output.fail(str(error), output.BAD_INPUT)
    try:
        output.tell(
            f"Serving on {server.address} with {', '.join(registry.models) or 'no models'}."
        )
        places = {"health": server.health_address, "metrics": server.metrics_address}
        memory = {name: limit // MIB for name, limit in asdict(server.limits).items()}
        telemetry.event(
            "started", address=server.address, **places, memory=memory, versions=registry.versions
        )
        for warning in registry.warnings:
            telemetry.event("plugin_left_out", logging.WARNING, cause=warning)
        while not stopping.wait(_SIGNAL_POLL):
            pass
        telemetry.event("draining")
    finally:
        server.stop(grace)
    telemetry.event("stopped")
