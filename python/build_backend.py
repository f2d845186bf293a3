"""Builds the wheel (PEP 517): publishes libmacaw with the .NET SDK, and zips it with the Python sources.

Nothing here is compiled against Python, so no build tool is needed, and pip can build without a package index.
"""
import base64
import hashlib
import io
import shutil
import subprocess
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path
from xml.etree import ElementTree

HERE = Path(__file__).resolve().parent

# A source archive carries the .NET projects in dotnet/. In a checkout they are one folder up.
SOLUTION = HERE / "dotnet" if (HERE / "dotnet").is_dir() else HERE.parent
DOTNET_SOURCES = (
    "global.json", ".editorconfig", "Directory.*", "THIRD-PARTY-NOTICES.md", "src/Directory.*", "src/Notices.targets",
    "src/Macaw.Dsp", "src/Macaw.Captures", "src/Macaw.Native")

PLATFORM = sysconfig.get_platform().replace("-", "_").replace(".", "_")
TAG = f"py3-none-{PLATFORM}"


def version() -> str:
    found = ElementTree.parse(SOLUTION / "Directory.Build.props").findtext(".//Version")
    if not found:
        raise SystemExit("Directory.Build.props has no Version")
    return found


def metadata() -> bytes:
    return f"""Metadata-Version: 2.1
Name: macaw
Version: {version()}
Summary: Real-time channel estimation for very large antenna arrays
Author: Macaw RT maintainers
Requires-Python: >=3.10
Requires-Dist: numpy>=1.21
Description-Content-Type: text/markdown

{(HERE / "README.md").read_text("utf-8")}""".encode()


def files_under(folder: Path) -> dict[str, bytes]:
    return {path.relative_to(folder).as_posix(): path.read_bytes()
            for path in sorted(folder.rglob("*")) if path.is_file() and "__pycache__" not in path.parts}


def publish_library() -> dict[str, bytes]:
    dotnet = shutil.which("dotnet")
    if not dotnet:
        raise SystemExit("building macaw needs the .NET 10 SDK, and `dotnet` is not on the PATH; a built wheel needs no SDK")
    with tempfile.TemporaryDirectory() as folder:
        command = [dotnet, "publish", "src/Macaw.Native", "-c", "Release", "-o", folder, "--disable-build-servers"]
        if subprocess.run(command, cwd=SOLUTION).returncode != 0:
            raise SystemExit("libmacaw did not build, for the reason above; it needs the .NET 10 SDK and a C compiler")
        return files_under(Path(folder))


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    info = f"macaw-{version()}.dist-info"
    files = {f"macaw/{name}": content for name, content in files_under(HERE / "macaw").items()}
    for name, content in publish_library().items():
        files[f"{info}/{name}" if name.startswith("THIRD-PARTY-NOTICES") else f"macaw/lib/{name}"] = content
    files[f"{info}/METADATA"] = metadata()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: macaw\nRoot-Is-Purelib: false\nTag: {TAG}\n".encode()
    files[f"{info}/RECORD"] = ("".join(record_line(*file) for file in files.items()) + f"{info}/RECORD,,\n").encode()

    wheel_name = f"macaw-{version()}-{TAG}.whl"
    with zipfile.ZipFile(Path(wheel_directory, wheel_name), "w") as wheel:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel_name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    def without_outputs(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
        return None if Path(entry.name).name in ("bin", "obj", "__pycache__") else entry

    stem = f"macaw-{version()}"
    with tarfile.open(Path(sdist_directory, f"{stem}.tar.gz"), "w:gz") as archive:
        for name in ("pyproject.toml", "build_backend.py", "README.md", "macaw"):
            archive.add(HERE / name, f"{stem}/{name}", filter=without_outputs)
        for path in (path for pattern in DOTNET_SOURCES for path in SOLUTION.glob(pattern)):
            archive.add(path, f"{stem}/dotnet/{path.relative_to(SOLUTION).as_posix()}", filter=without_outputs)
        entry = tarfile.TarInfo(f"{stem}/PKG-INFO")
        entry.size = len(metadata())
        archive.addfile(entry, io.BytesIO(metadata()))
    return f"{stem}.tar.gz"
