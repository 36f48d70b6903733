"""The rules of docs/architecture.md that the import linter cannot see."""

import ast
import re
from collections import Counter
from pathlib import Path

import pugraph

SOURCE = Path(pugraph.__file__).parent
TEXTS = {p.relative_to(SOURCE).as_posix(): p.read_text("utf-8") for p in SOURCE.rglob("*.py")}


def files_with(pattern):
    return {name for name, text in TEXTS.items() if re.search(pattern, text)}


def test_few_files_outside_the_block_know_its_routes():
    knowing = files_with(
        r"\.(plan\b|routes\(|inverses?\((route|solves|\))|resolvents\(|iterates\b)"
    )
    assert {name for name in knowing if not name.startswith("numerics/block/")} == {
        "numerics/flow/continuous.py",
        "numerics/margins/choice.py",
        "numerics/spectrum/searches.py",
        "numerics/spectrum/slowest.py",
        "numerics/spectrum/strategy.py",
    }


def test_one_module_uses_long_doubles():
    assert files_with("longdouble|float128") == {"numerics/core/wide.py"}


def test_a_design_does_no_dense_algebra():
    algebra = files_with(r"scipy\.(sparse\.)?linalg|import linalg|np\.linalg\.(?!norm|LinAlgError)")
    assert [name for name in algebra if name.startswith("design/")] == []


def test_only_registries_import_by_a_string():
    """Each loads the modules of its own folder."""
    assert files_with(r"import_module\(") == {"cli/commands.py", "models/__init__.py"}


def test_a_constant_or_class_has_one_meaning():
    names = Counter(
        name
        for file, text in TEXTS.items()
        if file.startswith(("numerics/", "analysis/", "design/"))
        for node in ast.parse(text).body
        for name in defined_by(node)
        if not name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


def defined_by(node):
    if isinstance(node, ast.Assign):
        return [part.id for part in ast.walk(node.targets[0]) if isinstance(part, ast.Name)]
    return [node.name] if isinstance(node, ast.ClassDef) else []
