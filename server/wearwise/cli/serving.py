"""`wearwise serve`."""

import logging
import signal
import stat
import threading
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from wearwise._gc_pause import lasting_imports
from wearwise.cli import output
from wearwise.rpc import security, telemetry
from wearwise.rpc.memory import MIB
from wearwise.rpc.process import start_fork_server
from wearwise.rpc.settings import Settings, SettingsError
from wearwise_api._connection import is_loopback

_SIGNAL_POLL = 0.1  # seconds; a wait with no timeout would miss a signal sent to another thread


@output.errors_as_exit_codes()
def serve(
    host: str, port: int, settings: Settings, *, grace: float, insecure: bool, log_level: str
) -> None:
    """Run the gRPC server until SIGINT or SIGTERM, then give its calls `grace` seconds to end."""
    _check(host, settings, insecure=insecure)
    with suppress(OSError):  # the Server tries again, and reports the cause
        start_fork_server()  # now, so that its imports run beside those below
    with lasting_imports():
        from wearwise import planning
        from wearwise.rpc.server import Server

        registry = planning.Registry.installed()
    handler = logging.StreamHandler()
    handler.setFormatter(telemetry.JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    telemetry.log.setLevel(log_level.upper())
    stopping = threading.Event()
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


def _check(host: str, settings: Settings, *, insecure: bool) -> None:
    """Exit if the settings cannot be used, before the slow imports where that is possible."""
    if not (insecure or settings.secured or is_loopback(host)):
        output.fail(
            f"--host {host} would let other machines call this server, which needs both "
            "encryption (--tls-cert) and a login (--token-file or --tls-client-ca). Add "
            "--insecure to do without.",
            output.BAD_INPUT,
        )
    try:
        security.credentials(settings)
        if not _is_stream(settings.token_file):
            security.tokens(settings)
    except SettingsError as error:
        output.fail(str(error), output.BAD_INPUT)
    if settings.scheduler:
        with lasting_imports():
            from wearwise.cli.planners import executor

            executor(settings.workers, settings.scheduler).close()


def _is_stream(file: Path | None) -> bool:
    """Whether a file is a pipe or a device, which can be read only once: by the Server."""
    with suppress(OSError):
        return file is not None and not stat.S_ISREG(file.stat().st_mode)
    return False
