"""Runs `wearwise` commands in a Python that lacks what Windows lacks, and prints their outcomes.

Its argument is a JSON list of commands, each a list of arguments. The output of each is encoded as
cp1252, like that of a redirected command on a Western Windows.
"""

import io
import json
import os
import signal
import sys
import time
import warnings

MODULES = "fcntl grp posix pty pwd resource syslog termios tty multiprocessing.forkserver"
ATTRIBUTES = {
    os: "O_NONBLOCK WNOHANG chown fchmod fork getegid geteuid getgid getloadavg getpgid "
    "getpriority getuid killpg mkfifo nice register_at_fork sched_getaffinity sched_setaffinity "
    "setpgid setpriority setsid statvfs sysconf uname wait wait4",
    signal: "SIGALRM SIGCHLD SIGCONT SIGHUP SIGKILL SIGPIPE SIGQUIT SIGSTOP SIGUSR1 SIGUSR2 "
    "SIGXCPU alarm pause pthread_kill pthread_sigmask setitimer",
    time: "clock_gettime tzset",
}


def remove_unix():
    # These modules choose their Unix branch by the platform's name, so they load first.
    import asyncio  # noqa: F401
    import ctypes.util  # noqa: F401
    import shutil  # noqa: F401
    import sysconfig

    import numpy  # noqa: F401
    import psutil  # noqa: F401
    import threadpoolctl

    sysconfig.get_config_vars()
    threadpoolctl.threadpool_info()
    sys.modules.update(dict.fromkeys(MODULES.split()))
    for module, names in ATTRIBUTES.items():
        for name in names.split():
            vars(module).pop(name, None)
    warnings.filterwarnings("error", category=EncodingWarning, module="wearwise")
    sys.addaudithook(refuse_unix_paths)


def refuse_unix_paths(event, arguments):
    path = str(arguments[0]) if event == "open" else ""
    # threadpoolctl reads the maps, in its branch for Linux.
    if path.startswith(("/dev/", "/proc/", "/sys/")) and path != "/proc/self/maps":
        raise FileNotFoundError(path)


def run(arguments):
    from wearwise.cli import main

    sys.argv[1:] = arguments
    streams = sys.stdout, sys.stderr = [io.TextIOWrapper(io.BytesIO(), "cp1252") for _ in range(2)]
    try:
        main()
    except SystemExit as end:
        for stream in streams:
            stream.flush()
        return end.code, *(stream.buffer.getvalue().decode("cp1252") for stream in streams)
    finally:
        sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__


if __name__ == "__main__":
    remove_unix()
    print(json.dumps([run(arguments) for arguments in json.loads(sys.argv[1])]))
