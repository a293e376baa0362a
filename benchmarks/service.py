"""A real server on loopback: under load, beside heavy calls, at a cancel and at a restart.

All plants are made up.
"""

import re
import socket
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import grpc
import numpy as np
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc

import wearwise
from benchmarks.plants import mixed
from wearwise.rpc.memory import proportional
from wearwise_api import Client, ServiceError

CLIENTS = 32
LIGHT_CLIENTS = 4  # beside the heavy callers


@contextmanager
def serving(*flags, port=0, python=sys.executable):
    command = [Path(python).with_name("wearwise"), "serve", "--port", str(port), *flags]
    with subprocess.Popen(
        [*command, "--log-level", "error"], stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            if not (found := re.search(r"127\.0\.0\.1:\d+", said := server.stderr.readline())):
                raise SystemExit(f"The server did not start: {said}")
            yield found[0], psutil.Process(server.pid)
        finally:
            server.terminate()


def family(server):
    return [server, *server.children(recursive=True)]


def megabytes(server):
    """The memory of all of a server's processes, with a shared page counted once."""
    return round(proportional(family(server)) / 1e6)


def heavy_plants():
    """The plant that each heavy caller sends again and again, by its kind."""

    def part(life, **budget):
        asset = {
            "id": "part",
            "age": 0,
            "lifetime": {"weibull": {"shape": 2.5, "scale": life}},
            "costs": {"preventive": 1000, "failure": 5000},
        }
        return {"time_unit": "day", "budget": budget, "assets": [asset]}

    lines = [{"name": f"line {n}", "values": [100 + n, 110, 95]} for n in range(100)]
    spend = {"id": "spend", "spend": {"periods_per_year": 1, "lines": lines}}
    return [
        ("huge", {"time_unit": "day", "budget": {"runs": 10_000_000}, "assets": [spend]}),
        *[("slow", part(0.5, years=100)), ("ordinary", mixed(250))] * 4,
        *[("disguised", part(10, years=30))] * 2,  # light by its estimate, and heavy in fact
    ]


def keep_sending(address, end, kind, plant):
    """How each call ended. The last one is cut off by its deadline, at the time `end`."""
    endings = []
    with Client(address, retry_for=0) as client:
        while (left := end - time.monotonic()) > 0:
            try:
                complete = client.plan(plant, timeout=left).complete
                endings.append(f"{kind} {'planned' if complete else 'incomplete'}")
            except ServiceError as error:
                cut_off = error.code == "DEADLINE_EXCEEDED"
                endings.append(f"{kind} {'cut off' if cut_off else error.reason or error.code}")
                time.sleep(0.5)
    return endings


def beside_heavy_calls(address, server, seconds, plants, answers):
    callers, before, sizes = heavy_plants(), megabytes(server), []
    end = time.monotonic() + seconds
    with ThreadPoolExecutor(len(callers) + 1) as threads:
        heavy = [threads.submit(keep_sending, address, end, *each) for each in callers]
        light = threads.submit(load, address, seconds, plants, answers, LIGHT_CLIENTS)
        while time.monotonic() < end:
            sizes.append(megabytes(server))
            time.sleep(1)
    time.sleep(2)
    endings = Counter(ending for caller in heavy for ending in caller.result())
    counts = ", ".join(f"{count} {ending}" for ending, count in sorted(endings.items()))
    peaks = ", ".join(f"{third.max():,}" for third in np.array_split(sizes, 3))
    print(f"| {LIGHT_CLIENTS} clients beside {len(callers)} heavy callers | {light.result()} |")
    print(f"| The heavy calls in those {seconds:g} s | {counts} |")
    print(
        "| Memory before, at the peak of each third, and after | "
        f"{before:,}; {peaks}; {megabytes(server):,} MB |"
    )


def load(address, seconds, plants, answers, clients=CLIENTS):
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

    with ThreadPoolExecutor(clients) as threads:
        times, wrong, lost = zip(*threads.map(caller, range(clients)), strict=True)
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
            f"| From a cancel until its {len(helpers)} processes are gone | "
            f"{1000 * (time.monotonic() - start):.0f} ms |"
        )


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def main(seconds=60):
    whole = mixed(16)
    plants = [whole | {"assets": [asset]} for asset in whole["assets"]]
    answers = [wearwise.plan(plant) for plant in plants]
    print("| Trial | Result; times at 50 / 95 / 99 / 100% |\n| --- | --- |")
    with serving("--workers", "2") as (address, server), ThreadPoolExecutor(1) as thread:
        running, sizes = thread.submit(load, address, seconds / 2, plants, answers), []
        for _ in range(3):
            time.sleep(seconds / 6.3)
            sizes.append(str(megabytes(server)))
        print(f"| {CLIENTS} clients for {seconds / 2:g} s | {running.result()} |")
        print(f"| Memory of all processes after each third | {', '.join(sizes)} MB |")
        beside_a_large_plan(address, server, plants[0])
    with serving() as (address, server):
        load(address, 2, plants, answers)  # so that every worker has been used
        beside_heavy_calls(address, server, 1.5 * seconds, plants, answers)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with ThreadPoolExecutor(1) as thread:
        with serving(port=port) as (address, _):
            running = thread.submit(load, address, 20, plants, answers)
            time.sleep(7)
        with serving(port=port):
            print(f"| {CLIENTS} clients for 20 s, with a restart by SIGTERM | {running.result()} |")
