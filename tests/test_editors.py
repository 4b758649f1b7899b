"""Go-to-definition works in the environment that runs the tests, be it a plain install or an editable one."""

import ast
from pathlib import Path

import jedi

ROOT = Path(__file__).parents[1]
FOLDERS = ("app", "viz", "replications", "experiments", "scenarios", "io", "abm", "equilibrium", "ext")


def own_imports():
    files = (file for folder in FOLDERS for file in (ROOT / folder).rglob("*.py"))
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8"))))
    statements = (node for node in nodes if isinstance(node, ast.ImportFrom) and node.module.startswith("tiebout"))
    return sorted({f"from {node.module} import {name.name}" for node in statements for name in node.names})


def test_jedi_finds_every_import_of_the_projects_own():
    lines = [line for line in own_imports() if not line.endswith("*")]
    script = jedi.Script("\n".join(lines), project=jedi.Project(ROOT), environment=jedi.InterpreterEnvironment())
    missed = [line for at, line in enumerate(lines, 1) if not script.goto(at, len(line), follow_imports=True)]
    assert len(lines) > 100
    assert not missed
