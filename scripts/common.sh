# The set-up that the scripts share. Source it; it moves to the top of the project.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PIP_DISABLE_PIP_VERSION_CHECK=1

# Builds several times as fast, since most of the time for one file goes to the headers that it shares with others.
in_few_units=(-DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=20)

step() { printf '\n== %s\n' "$*"; }

# Installs those of the given Debian packages that are missing.
install_system_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "No apt-get here, so assuming that the equivalents of these are installed: $*"
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    step "Installing Debian packages: ${missing[*]}"
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

to_build=(g++ cmake ninja-build python3 python3-dev python3-venv libboost-graph-dev liblemon-dev)
to_test=(git pkgconf clang libclang-rt-dev libgtest-dev libbenchmark-dev)

# Makes .venv, and installs the build tools and the arguments into it.
install_python_packages() {
    step "Installing Python packages into .venv: scikit-build-core nanobind $*"
    [[ -x .venv/bin/pip ]] || python3 -m venv .venv
    .venv/bin/pip install --quiet scikit-build-core nanobind "$@"
}

# Activates .venv, and installs libmatching there. It builds in build/$1, so that a second run compiles only what
# changed, and passes the other arguments to CMake.
install_libmatching() {
    step "Building libmatching and installing it into .venv, with NumPy and SciPy"
    source .venv/bin/activate
    CMAKE_ARGS="${*:2} ${CMAKE_ARGS:-}" SKBUILD_BUILD_DIR=build/$1 pip install --quiet --no-build-isolation .
}

# Configures build/$1 with the remaining arguments, and builds it.
build_cpp() {
    local folder=build/$1
    shift
    cmake -S . -B "$folder" -G Ninja --log-level=WARNING -DLIBMATCHING_WERROR=ON "$@" >/dev/null
    NINJA_STATUS='' cmake --build "$folder" --parallel "$(nproc)" | { grep -vE '^(Building|Linking|Creating) ' || true; }
}

run_tests() { ctest --test-dir "build/$1" --output-on-failure --no-tests=error --timeout 3000; }
test_cpp() {
    build_cpp "$@" -DLIBMATCHING_BUILD_TESTS=ON
    run_tests "$1"
}
with_clang=(-DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG="-O1 -gline-tables-only"
    "${in_few_units[@]}")
