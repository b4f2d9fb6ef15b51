name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  configs:
    name: Configs on ${{ matrix.os }}, ${{ matrix.versions }} versions
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        versions: [pinned, lowest]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: matrix.versions == 'lowest'
        run: python -I tools/floors.py > constraints.txt
      - run: python -m pip install --constraint constraints.txt .
      - run: python -I tools/run_configs.py

  # The tests use forks, terminals and devices that only Linux has all of.
  tests:
    name: Lint and tests
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install --constraint constraints.txt --editable '.[dev]'
      - run: ruff check . && ruff format --check . && mypy && lint-imports
      - run: pytest --numprocesses auto --dist worksteal --quiet
