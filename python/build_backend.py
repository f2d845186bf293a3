"""Builds the wheel (PEP 517 and 660): publishes libmacaw with the .NET SDK, and zips it with the Python sources.

Nothing here is compiled against Python, so no build tool is needed, and pip can build without a package index.
"""
import base64
import hashlib
import io
import re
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


def platform_tag(library: dict[str, bytes]) -> str:
    """On Linux it states the C library that the build needs (PEP 600 and 656), so that pip refuses an older or another one."""
    platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
    if not platform.startswith("linux_"):
        return platform

    # A shared object lists the symbol versions that it needs by name. Packed relocations came in 2.36, under a name of their own.
    code = b"".join(content for name, content in library.items() if name.endswith(".so"))
    minors = [int(minor or 36) for minor in re.findall(rb"\0GLIBC_(?:2\.(\d+)|ABI_DT_RELR)", code)]
    return platform.replace("linux", f"manylinux_2_{max(minors)}" if minors else "musllinux_1_2", 1)


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    sources = {f"macaw/{name}": content for name, content in files_under(HERE / "macaw").items()}
    return write_wheel(wheel_directory, sources, "macaw/lib")


def build_editable(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    """Points at the Python sources here. The library is installed as usual, so nothing is left in the checkout."""
    return write_wheel(wheel_directory, {"macaw.pth": bytes(HERE) + b"\n"}, "macaw.libs")


def write_wheel(wheel_directory: str, files: dict[str, bytes], library_folder: str) -> str:
    info, library = f"macaw-{version()}.dist-info", publish_library()
    tag = f"py3-none-{platform_tag(library)}"
    for name, content in library.items():
        files[f"{info if name.startswith('THIRD-PARTY-NOTICES') else library_folder}/{name}"] = content
    files[f"{info}/METADATA"] = metadata()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: macaw\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    files[f"{info}/RECORD"] = ("".join(record_line(*file) for file in files.items()) + f"{info}/RECORD,,\n").encode()

    wheel_name = f"macaw-{version()}-{tag}.whl"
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
