"""A real server on loopback: under load, beside a large plan, at a cancel and a restart."""

import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import grpc
import numpy as np
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc

import wearwise
from benchmarks.plants import mixed
from wearwise_api import Client, ServiceError

CLIENTS = 32


@contextmanager
def serving(*flags, port=0):
    command = [
        sys.executable,
        "-m",
        "wearwise",
        "serve",
        "--port",
        str(port),
        "--log-level",
        "error",
    ]
    with subprocess.Popen([*command, *flags], stderr=subprocess.PIPE, text=True) as server:
        try:
            yield server.stderr.readline().split()[2], psutil.Process(server.pid)
        finally:
            server.terminate()


def family(server):
    return [server, *server.children(recursive=True)]


def load(address, seconds, plants, answers):
    """Each call's time, and how many were wrong or lost."""
    end = time.monotonic() + seconds

    def caller(first):
        times, wrong, lost = [], 0, 0
        with Client(address, timeout=30) as client:
            while (start := time.monotonic()) < end:
                place = (first + len(times)) % len(plants)
                try:
                    answer = client.plan(plants[place])
                    times.append(time.monotonic() - start)
                    wrong += wearwise.Plan.of(answer) != answers[place]
                except ServiceError:
                    lost += 1
        return times, wrong, lost

    with ThreadPoolExecutor(CLIENTS) as threads:
        times, wrong, lost = zip(*threads.map(caller, range(CLIENTS)), strict=True)
    times = np.concatenate(times)
    return f"{times.size:,} calls, {sum(wrong)} wrong, {sum(lost)} lost; {percentiles(times)}"


def percentiles(times):
    figures = " / ".join(f"{1000 * each:,.1f}" for each in np.percentile(times, [50, 95, 99, 100]))
    return f"{figures} ms"


def timed(call, times, pause=0.0):
    found = []
    for _ in range(times):
        start = time.monotonic()
        call()
        found.append(time.monotonic() - start)
        time.sleep(pause)
    return found


def beside_a_large_plan(address, server, small):
    with Client(address) as client, grpc.insecure_channel(address) as channel:
        check = health_pb2_grpc.HealthStub(channel).Check
        calls = {
            "Health check": lambda: check(health_pb2.HealthCheckRequest()),
            "One asset": lambda: client.plan(small),
        }
        idle = {name: percentiles(timed(call, 100, 0.01)) for name, call in calls.items()}
        stream = client.stream_plan(mixed(20_000))
        next(event for event in stream if event.HasField("asset"))
        with ThreadPoolExecutor(1) as thread:
            reading = [True]
            reader = thread.submit(lambda: next(None for _ in stream if not reading))
            for name, call in calls.items():
                busy = percentiles(timed(call, 100, 0.01))
                print(f"| {name}, idle and during a plan of 20,000 assets | {idle[name]}; {busy} |")
            reading.clear()
            reader.result()
        helpers = [each for each in family(server) if each.nice() > server.nice()]
        start = time.monotonic()
        stream.close()
        while any(map(alive, helpers)) and time.monotonic() < start + 10:
            time.sleep(0.002)
        print(
            f"| From a cancel until its {len(helpers)} helpers are gone | "
            f"{1000 * (time.monotonic() - start):.0f} ms |"
        )


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def main():
    whole = mixed(16)
    plants = [whole | {"assets": [asset]} for asset in whole["assets"]]
    answers = [wearwise.plan(plant) for plant in plants]
    print("| Trial | Result; times at 50 / 95 / 99 / 100% |\n| --- | --- |")
    with serving("--workers", "2") as (address, server), ThreadPoolExecutor(1) as thread:
        running, sizes = thread.submit(load, address, 60, plants, answers), []
        for _ in range(3):
            time.sleep(19)
            sizes.append(f"{sum(p.memory_full_info().pss for p in family(server)) / 1e6:.0f}")
        print(f"| {CLIENTS} clients for a minute | {running.result()} |")
        print(f"| Memory of all processes after 19, 38 and 57 s | {', '.join(sizes)} MB |")
        beside_a_large_plan(address, server, plants[0])
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with ThreadPoolExecutor(1) as thread:
        with serving(port=port) as (address, _):
            running = thread.submit(load, address, 20, plants, answers)
            time.sleep(7)
        with serving(port=port):
            print(f"| The same for 20 s, with a restart by SIGTERM | {running.result()} |")
