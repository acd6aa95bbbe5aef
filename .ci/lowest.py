"""Print pip constraints that hold each dependency to its lower bound in pyproject.toml."""

import re
import tomllib
from pathlib import Path

with open(Path(__file__).parents[1] / "pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
extras = project["optional-dependencies"].values()
for requirement in (item for group in (project["dependencies"], *extras) for item in group):
    bound = re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement)
    if bound and bound[1] != "torch":  # the Makefile installs its one build of torch
        print(f"{bound[1]}=={bound[2]}")
