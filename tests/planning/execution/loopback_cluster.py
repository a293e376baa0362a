"""A real Dask scheduler and workers, each in a process of its own on loopback."""

import subprocess
import sys
import threading

from tests.helpers import free_port


class Dask:
    def __init__(self, env=None):
        self.address, self.env = f"tcp://127.0.0.1:{free_port()}", env
        self.processes, self._readers = [], []

    def __enter__(self):
        self._start(self.env, "scheduler", "--port", self.address.rpartition(":")[2])
        return self

    def __exit__(self, *_):
        for process, reader in zip(self.processes, self._readers, strict=True):
            process.kill()
            reader.join()
            process.communicate()

    def add_worker(self, *flags, env=None):
        command = "worker", self.address, "--nthreads", "1", "--no-nanny", *flags
        return self._start(env or self.env, *command)

    def _start(self, env, *command):
        private = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *command, *private],
            env=env,
            stderr=subprocess.PIPE,
            text=True,
        )
        up = any("Registered to" in line or "Scheduler at" in line for line in process.stderr)
        reader = threading.Thread(target=process.stderr.read)  # or a full pipe would freeze it
        reader.start()
        self.processes.append(process)
        self._readers.append(reader)
        assert up
        return process
