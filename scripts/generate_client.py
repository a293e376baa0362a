"""Generate the Python code of proto/ into client/, or into the folder given."""

import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def generate(target: Path) -> None:
    plugins = Path(sysconfig.get_path("scripts"))
    protoc = [sys.executable, "-m", "grpc_tools.protoc", "--proto_path=."]
    protoc += [f"--plugin={plugins / name}" for name in ("protoc-gen-mypy", "protoc-gen-mypy_grpc")]
    source = ROOT / "proto"
    # Not google/rpc: its Python code is in googleapis-common-protos, and a copy would clash.
    own = source.glob("wearwise_api/**/*.proto")
    files = sorted(path.relative_to(source).as_posix() for path in own)
    services = [name for name in files if "\nservice " in (source / name).read_text()]
    for outputs, names in (
        ([f"--python_out={target}", f"--mypy_out=quiet:{target}"], files),
        ([f"--grpc_python_out={target}", f"--mypy_grpc_out=quiet:{target}"], services),
    ):
        subprocess.run([*protoc, *outputs, *names], cwd=source, check=True)


if __name__ == "__main__":
    generate(Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else ROOT / "client")
