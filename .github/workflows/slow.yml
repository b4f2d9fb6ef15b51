name: Slow tests

on:
  schedule:
    - cron: "17 4 * * 0"  # Sundays
  workflow_dispatch:

permissions:
  contents: read

jobs:
  slow:
    name: Long simulations and large files
    runs-on: ubuntu-latest
    timeout-minutes: 240
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install --constraint constraints.txt --editable '.[dev]'
      - run: pytest --numprocesses auto --dist worksteal --quiet -m slow
