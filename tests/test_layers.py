"""Imports point one way, as docs/architecture.md lists the layers."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "python" / "jiorls"


def imported_parts(source):
    """The sub-packages that `source` reaches by relative imports."""
    depth = len(source.relative_to(PACKAGE).parts)
    for node in ast.walk(ast.parse(source.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level == depth:
            yield from [node.module.split(".")[0]] if node.module else (alias.name for alias in node.names)


def test_each_layer_imports_only_from_those_below():
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("\n## ")[1]
    rows = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    level = {name: number for number, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}
    edges = {
        (source.relative_to(PACKAGE).parts[0], target)
        for source in PACKAGE.glob("*/**/*.py")
        for target in imported_parts(source)
        if not target.startswith("__")
    }
    assert ("blocks", "receiver") in edges
    assert [(user, used) for user, used in edges if user != used and level[user] >= level[used]] == []
