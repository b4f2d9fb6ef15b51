"""Change core/ in one place at a time, and count the changes that tests/core/ notices. `make mutate` runs this.

Cosmic Ray makes the mutants. Its own runner starts Python afresh for each and edits the working tree, so here the
libraries are imported once, and each mutant is tested in a forked process on a temporary copy.
"""

import argparse
import ast
import contextlib
import difflib
import importlib
import multiprocessing
import os
import random
import re
import resource
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import hypothesis
import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.provider import OperatorProvider

ROOT = Path(__file__).parent.parent
CORE = Path("factorcli/core")
TARGET = 0.9
"""The share of the mutants that must be killed."""
LIBRARIES = ("pandas", "scipy.stats", "scipy.optimize", "sklearn.linear_model", "statsmodels.api", "linearmodels")
PYTEST = ("--exitfirst", "--quiet", "--tb=line", "--assert=plain", "-p", "no:cacheprovider")
MAX_BYTES = 4 * 2**30
"""A mutant that asks for more memory fails, and leaves the machine usable."""


def in_annotation(node: Any) -> bool:
    while parent := node.parent:
        if parent.type in ("tfpdef", "annassign") and node is parent.children[2 if parent.type == "tfpdef" else 1]:
            return True
        if parent.type == "funcdef" and node is parent.annotation:
            return True
        node = parent
    return False


def draw_mutants(modules: list[Path], kinds: str, seed: int) -> Iterator[tuple[Path, str]]:
    """Every mutant that compiles, as its module and its source, in a random order."""
    provider = OperatorProvider()
    operators = [provider[name]() for name in provider if re.search(kinds, name) and not provider[name].arguments()]
    candidates = []
    for module in modules:
        nodes = [node for node in ast_nodes(get_ast(module.read_text())) if node.type not in ("name", "string")]
        for operator in operators:
            places = [node for node in nodes for _ in operator.mutation_positions(node)]
            candidates += [(module, operator, at) for at, node in enumerate(places) if not in_annotation(node)]
    random.Random(seed).shuffle(candidates)
    for module, operator, occurrence in candidates:
        source = mutate_code(module.read_text(), operator, occurrence)
        with contextlib.suppress(SyntaxError):
            ast.parse(source)
            yield module, source


def mirror(module: Path) -> Path:
    """The tests of the module's package directly under core/, such as tests/core/latent."""
    return Path("tests/core", *module.relative_to(CORE).parent.parts[:1])


def nearest_first(module: Path) -> list[Path]:
    """The mirror's test files, led by those that are named after the module, import it, or share its folder."""
    name = ".".join(module.with_suffix("").parts)

    def distance(test: Path) -> tuple[bool, ...]:
        text = test.read_text()
        imports = f"{name} import" in text or re.search(rf"{module.parent.name} import .*\b{module.stem}\b", text)
        return not imports, module.stem not in test.stem, test.parent.name != module.parent.name

    return sorted(sorted(mirror(module).rglob("test_*.py")), key=distance)


def run_tests(tests: list[Path], cpu_seconds: int | None) -> None:
    """In the forked process: exit with status 1 at the first failure. Only mutants get a time limit and no output."""
    with contextlib.suppress(ValueError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_AS, (MAX_BYTES, MAX_BYTES))
    if cpu_seconds is not None:
        sys.dont_write_bytecode = True  # two mutants of one size in one second would share their cached bytecode
        resource.setrlimit(resource.RLIMIT_CPU, (cpu_seconds, cpu_seconds))
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    batches = filter(None, [tests[:1], tests[1:]])  # most mutants die before the second batch is even collected
    fine = (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED)
    passed = all(pytest.main([*PYTEST, *map(str, batch)]) in fine for batch in batches)
    for worker in multiprocessing.active_children():  # an idle worker of joblib's would delay the exit by minutes
        worker.terminate()
    sys.exit(0 if passed else 1)


def tests_pass(tests: list[Path], cpu_seconds: int | None = None) -> bool:
    process = multiprocessing.get_context("fork").Process(target=run_tests, args=(tests, cpu_seconds))
    process.start()
    process.join()
    return process.exitcode == 0


def time_limit(module: Path) -> int:
    """Check that the tests pass without a mutant, and allow a mutant thrice their CPU time, in case it never ends."""
    before = os.times()
    if not tests_pass(nearest_first(module)):
        sys.exit(f"The tests in {mirror(module)} fail without any mutant. Mend them first.")
    after = os.times()
    return 5 + round(3 * (after.children_user + after.children_system - before.children_user - before.children_system))


def measure(modules: list[Path], size: int, kinds: str, seed: int) -> list[bool]:
    """Whether each mutant was killed. Survivors are printed as they are found."""
    limits: dict[Path, int] = {}
    killed = []
    for _, (module, source) in zip(range(size), draw_mutants(modules, kinds, seed), strict=False):
        if mirror(module) not in limits:
            limits[mirror(module)] = time_limit(module)
        original = module.read_text()
        module.write_text(source)
        killed.append(not tests_pass(nearest_first(module), limits[mirror(module)]))
        module.write_text(original)
        if not killed[-1]:
            diff = list(difflib.unified_diff(original.splitlines(), source.splitlines(), n=0, lineterm=""))
            print(f"Mutant {len(killed)} survived in {module}", *diff[2:], sep="\n", flush=True)
    return killed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packages", nargs="*", default=["."], help="folders or files in core/, such as pricing/alphas")
    parser.add_argument("--size", type=int, default=200, help="how many mutants to draw")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kinds", default="", help="only Cosmic Ray's operators that match, such as Number|Add_Sub")
    arguments = parser.parse_args()

    os.environ.update(PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    for library in LIBRARIES:
        importlib.import_module(library)
    hypothesis.settings.register_profile("no shrinking", phases=["explicit", "generate"], report_multiple_bugs=False)
    hypothesis.settings.load_profile("no shrinking")  # the profile in tests/conftest.py inherits from it

    with tempfile.TemporaryDirectory() as copy, contextlib.chdir(copy):
        for folder in ("factorcli", "tests", "data/sample"):
            shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("__pycache__", "released"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        sys.path.insert(0, copy)
        paths = [CORE / package for package in arguments.packages]
        if absent := [path for path in paths if not path.exists()]:
            parser.error(f"{absent[0]} does not exist. Name a folder or a file in {CORE}, such as pricing/alphas.")
        modules = sorted({module for path in paths for module in ([path] if path.is_file() else path.rglob("*.py"))})
        killed = measure(modules, arguments.size, arguments.kinds, arguments.seed)
    if not killed:
        parser.error("There is no mutant to test. Name other packages or --kinds, or raise --size.")
    share = sum(killed) / len(killed)
    print(f"Killed {sum(killed)} of {len(killed)} mutants, or {share:.1%}. The target is {TARGET:.0%}.")
    sys.exit(int(share < TARGET))


if __name__ == "__main__":
    main()
