"""Runs a `wearwise` command in a process of its own, without the wait for its imports.

The process is a fork of the server's fork server, which has imported the planner already. So it has
the environment and the plugins of the test run. A test that needs others starts a new Python.
"""

import multiprocessing
import os
import resource
import sys
from tempfile import NamedTemporaryFile

from wearwise.rpc.process import start_fork_server


def run_forked(*arguments, cwd=".", limits=None, timeout=120):
    """Return the command's exit code, its standard output and its standard error.

    `limits` maps each limit of the module `resource` to its value. A command that outlasts
    `timeout` seconds is killed.
    """
    start_fork_server()
    with NamedTemporaryFile("r") as out, NamedTemporaryFile("r") as errors:
        process = multiprocessing.get_context("forkserver").Process(
            target=_run, args=(list(map(str, arguments)), cwd, limits or {}, out.name, errors.name)
        )
        process.start()
        process.join(timeout)
        process.kill()
        process.join()
        return process.exitcode, out.read(), errors.read()


def _run(arguments, cwd, limits, *outputs):
    from wearwise.cli import main

    for descriptor, name in enumerate(outputs, 1):
        os.dup2(os.open(name, os.O_WRONLY), descriptor)
    for limit, value in limits.items():
        resource.setrlimit(limit, (value, value))
    os.chdir(cwd)
    sys.argv[1:] = arguments
    main()
