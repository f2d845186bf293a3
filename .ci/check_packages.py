"""Checks what `dotnet pack` wrote. Usage: check_packages.py PACKAGE_FOLDER CHECKOUT"""
import re
import sys
import zipfile
from pathlib import Path

REQUIRED = {
    "Macaw.Dsp": ["lib/net10.0/Macaw.Dsp.dll", "lib/net10.0/Macaw.Dsp.xml"],
    "Macaw.Captures": ["lib/net10.0/Macaw.Captures.dll", "lib/net10.0/Macaw.Captures.xml"],
    "Macaw.Simulation": ["lib/net10.0/Macaw.Simulation.dll", "lib/net10.0/Macaw.Simulation.xml"],
    "Macaw.Pipeline": ["lib/net10.0/Macaw.Pipeline.dll", "lib/net10.0/Macaw.Pipeline.xml"],
    "Macaw.Host": ["tools/net10.0/any/" + name for name in
                   ("macaw.dll", "config/macaw.json", "config/reference.json", "THIRD-PARTY-NOTICES.md")],
}


def problems(folder, checkout):
    found = {re.sub(r"\.\d.*", "", path.name): path for path in Path(folder).glob("*.nupkg")}
    if found.keys() != REQUIRED.keys():
        yield f"the packages are {sorted(found)}, not {sorted(REQUIRED)}"
        return

    machine_paths = [path.encode(encoding) for path in (f"{checkout}/src/", f"{Path.home()}/.nuget") for encoding in ("utf-8", "utf-16-le")]
    for name, path in found.items():
        with zipfile.ZipFile(path) as package:
            for missing in {"README.md", *REQUIRED[name]} - set(package.namelist()):
                yield f"{name} lacks {missing}"
            for entry in package.namelist():
                content = package.read(entry)
                if any(machine_path in content for machine_path in machine_paths):
                    yield f"{name}: {entry} names a folder of this machine"
            if name != "Macaw.Host" and re.search(rb'dependency id="(Serilog|NetMQ)', package.read(f"{name}.nuspec")):
                yield f"{name} depends on Serilog or NetMQ"


sys.exit("\n".join(problems(*sys.argv[1:])) or None)
