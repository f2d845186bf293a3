"""Checks what `dotnet pack` wrote. Usage: check_packages.py PACKAGE_FOLDER CHECKOUT"""
import re
import sys
import zipfile
from pathlib import Path
from typing import Iterator
from xml.etree import ElementTree

LIBRARIES = ("Macaw.Dsp", "Macaw.Captures", "Macaw.Simulation", "Macaw.Pipeline")
TOOL = "tools/net10.0/any/"
REQUIRED = {
    **{name: [f"lib/net10.0/{name}.dll", f"lib/net10.0/{name}.xml"] for name in LIBRARIES},
    "Macaw.Host": [TOOL + name for name in (
        "macaw.dll", "config/macaw.json", "config/reference.json", "THIRD-PARTY-NOTICES.md", "THIRD-PARTY-NOTICES.dotnet.txt")],
}


def dependency_problems(name: str, package: zipfile.ZipFile) -> Iterator[str]:
    """Our packages use each other's internals, which any release may change."""
    nuspec = ElementTree.fromstring(package.read(f"{name}.nuspec"))
    exact = f"[{nuspec.findtext('.//{*}version')}]"
    dependencies = {each.attrib["id"]: each.attrib["version"] for each in nuspec.findall(".//{*}dependency")}
    if name != "Macaw.Dsp" and "Macaw.Dsp" not in dependencies:
        yield f"{name} does not itself depend on Macaw.Dsp, whose internals it uses"
    for other, versions in dependencies.items():
        if other.startswith("Macaw.") and versions != exact:
            yield f"{name} accepts {other} {versions}, not {exact} alone"
        if other.startswith("Serilog"):
            yield f"{name} depends on {other}, but logging is the application's choice"


def notice_problems(package: zipfile.ZipFile) -> Iterator[str]:
    notices = package.read(TOOL + "THIRD-PARTY-NOTICES.md").decode()
    bundled = {Path(entry).name.split(".")[0] for entry in package.namelist() if entry.endswith(".dll")}
    for family in sorted(bundled - {"Macaw", "macaw"}):
        if not re.search(rf"^\|[^|]*\b{family}\b", notices, re.MULTILINE):
            yield f"the tool bundles {family}, which THIRD-PARTY-NOTICES.md does not list"


def problems(folder: str, checkout: str) -> Iterator[str]:
    found = {re.sub(r"\.\d.*", "", path.name): path for path in Path(folder).glob("*.nupkg")}
    if found.keys() != REQUIRED.keys():
        yield f"the packages are {sorted(found)}, not {sorted(REQUIRED)}"
        return

    machine_paths = [
        path.encode(encoding) for path in (f"{checkout}/src/", f"{Path.home()}/.nuget") for encoding in ("utf-8", "utf-16-le")]
    for name, path in found.items():
        with zipfile.ZipFile(path) as package:
            for missing in {"README.md", *REQUIRED[name]} - set(package.namelist()):
                yield f"{name} lacks {missing}"
            for entry in package.namelist():
                content = package.read(entry)
                if any(machine_path in content for machine_path in machine_paths):
                    yield f"{name}: {entry} names a folder of this machine"
            yield from dependency_problems(name, package) if name in LIBRARIES else notice_problems(package)


sys.exit("\n".join(problems(*sys.argv[1:])) or None)
