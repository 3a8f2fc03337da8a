name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1" # New releases of the dependencies can break `newest` with no commit.

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends texlive-latex-recommended
      - run: make test

  extras:
    name: make ${{ matrix.target }}
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: thorough, python: "3.12" }
          - { target: exhaustive, python: "3.12" }
          - { target: demo installed, python: "3.12" }
          - { target: docs, python: "3.12" }
          - { target: lowest, python: "3.11" }
          - { target: newest, python: "3.13" }
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # `installed` clones the checkout.
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: make ${{ matrix.target }}
      - uses: actions/upload-artifact@v5
        if: matrix.target == 'docs'
        with:
          name: api-reference
          path: build/reference
