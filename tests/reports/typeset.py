"""Compile LaTeX as a user's article would, and read a journal table back."""

import re
import shutil
import subprocess

import pytest

from factorcli.reports.terminal import render


def complaints(folder, files, size="12pt"):
    """Errors, and whatever sticks out of the page."""
    if not shutil.which("pdflatex") or subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode:
        pytest.skip("pdflatex with booktabs is not installed")
    inputs = "".join(f"\\input{{{file.relative_to(folder).as_posix()}}}\n" for file in files)
    is_long = any("booktabs,longtable" in file.read_text("utf-8").partition("\n")[0] for file in files)
    packages = "booktabs,longtable" if is_long else "booktabs"
    preamble = f"\\documentclass[{size}]{{article}}\n\\usepackage{{{packages}}}\n"
    (folder / "article.tex").write_text(f"{preamble}\\begin{{document}}\nText.\n{inputs}\\end{{document}}\n")
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "article"], cwd=folder, capture_output=True)
    log = done.stdout.decode(errors="replace")
    assert "Output written" in log, log
    return re.findall(r"^(?:!|Overfull|.*Float too large|Missing character).*", log, re.MULTILINE)


def rows_of(text):
    """The cells of each line of the tabulars, without their alignment."""
    lines = re.findall(r"^(.*) \\\\\*?$", text, re.MULTILINE)
    return [line.replace(r"\phantom{)}", "").replace("$-$", "-").split(" & ") for line in lines]


def lines_from(text, name):
    """The first row with this name, and the line under it."""
    rows = rows_of(text)
    at = next(at for at, row in enumerate(rows) if row[0] == name)
    return rows[at], (rows[at + 1 :] or [None])[0]


def figures_on_screen(report, name):
    """The numbers on the terminal's first line that begins with this name."""
    line = next(line for line in render(report, None).splitlines() if line.startswith(name))
    return [float(word) for word in re.findall(r"(?<= )-?\d[\d.e-]*", line.removeprefix(name))]
