"""Builds the package's JavaScript file, when the package is built from a clone."""

import shutil
import subprocess
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ServerHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        repository = Path(self.root).resolve().parent.parent
        is_built = Path(self.root, "src", "active_smc", "server.mjs").exists()
        npm = shutil.which("npm")
        if npm and (repository / "scripts" / "build-server.ts").exists():
            words = ["run", "build:server"] if (repository / "node_modules").exists() else ["ci", "--include=dev"]
            subprocess.run([npm, *words], cwd=repository, check=True)
        elif not is_built:
            raise RuntimeError("Building from a clone needs Node and npm. Install those, or install a wheel.")
