#!/bin/sh
# Runs a command with the kernels that were compiled when the image was built.
set -eu

has() { grep -qsw "$1" /proc/cpuinfo; }

# Kernels are cached by CPU. Naming a family lets one image serve all of it; any other CPU compiles its own, once.
if [ -z "${NUMBA_CPU_NAME:-}" ]; then
    export NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES=
    if has avx2 && has fma && has bmi2 && has movbe; then NUMBA_CPU_NAME=x86-64-v3; fi
fi

# Numba reads no cache that it cannot write to, and the image's own copy may be on a read-only root.
built="$(dirname "$0")/kernels"
if [ -d "$built" ]; then
    mkdir -p "$SHIFTLOOM_CACHE_DIR"
    for kernels in "$built"/*; do
        [ -e "$SHIFTLOOM_CACHE_DIR/${kernels##*/}" ] || cp -R "$kernels" "$SHIFTLOOM_CACHE_DIR"
    done
fi

exec "$@"
