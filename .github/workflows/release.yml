# UNTRIED: this workflow has never run. docs/install.md says what has.
# A tag such as v0.4.0 builds and publishes. A run that is started by hand only builds.
name: Release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:
permissions:
  contents: read

jobs:
  sdist:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: pipx run build --sdist
      - name: The tag is the package's version
        if: github.event_name == 'push'
        run: test -f "dist/libmatching-${GITHUB_REF_NAME#v}.tar.gz"
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: dist/*.tar.gz

  linux:
    strategy:
      matrix:
        arch: [x86_64, aarch64]
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - run: apt-get update && apt-get install -y git ca-certificates curl bzip2
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: scripts/build-wheels dist ${{ matrix.arch }}
      - if: matrix.arch == 'x86_64'
        run: scripts/check-wheels dist
      - name: A smoke test of each wheel, since all tests would take hours under emulation
        if: matrix.arch == 'aarch64'
        env:
          PYTEST_ADDOPTS: tests/project/test_installed.py
        run: scripts/check-wheels dist aarch64 3.10/newest 3.11/newest 3.12/newest 3.14t/newest
      - uses: actions/upload-artifact@v4
        with:
          name: linux-${{ matrix.arch }}
          path: dist/*.whl

  macos-and-windows:
    strategy:
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: pipx run --spec cibuildwheel==4.4.0 cibuildwheel --output-dir dist
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: dist/*.whl

  publish:
    if: github.event_name == 'push'
    needs: [sdist, linux, macos-and-windows]
    runs-on: ubuntu-latest
    environment: pypi
    permissions:
      id-token: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - uses: pypa/gh-action-pypi-publish@release/v1
