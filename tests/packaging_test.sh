#!/usr/bin/env bash
# Builds a clone, installs it both ways, removes the clone, and uses each installation.
set -euo pipefail

if ! git -C "$TICKBENCH_SOURCE" rev-parse --verify -q HEAD >/dev/null; then
    echo "skipped: the source is not a git checkout"
    exit 77
fi
if grep -q '^TICKBENCH_SANITIZE:BOOL=ON' "$TICKBENCH_BUILD/CMakeCache.txt"; then
    echo "skipped: this makes a build of its own, so the sanitizers would add nothing"
    exit 77
fi

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

unset LUA_PATH LD_PRELOAD
git -c advice.detachedHead=false clone -q "file://$TICKBENCH_SOURCE" checkout
# Unoptimised, to be quick.
cmake -S checkout -B checkout/build -G Ninja -DCMAKE_BUILD_TYPE=None >/dev/null
cmake --build checkout/build >/dev/null
cmake --install checkout/build --prefix "$PWD/installed" >/dev/null
cpack --config checkout/build/CPackConfig.cmake -B package >/dev/null
dpkg-deb --extract package/tickbench_*.deb unpacked
rm -rf checkout

depends=$(dpkg-deb --field package/tickbench_*.deb Depends)
for package in libsigrok4 liblua5.4-0 libserialport0 libsqlite3-0 libreadline8 libjansson4 libzip4 libisal2; do
    [[ $depends == *"$package"* ]] || fail "the package does not depend on $package: $depends"
done

for prefix in "$PWD/installed" "$PWD/unpacked/usr"; do
    for file in tickbench/parts/mk41t56.lua tickbench/suites/m48t86.lua tickbench/plans/incoming.lua \
        tickbench/api/chip.lua tickbench/firmware/*.hex man/man1/tickbench.1 \
        bash-completion/completions/tickbench doc/tickbench/docs/checking.md; do
        compgen -G "$prefix/share/$file" >/dev/null || fail "$prefix lacks share/$file"
    done
    cd "$(mktemp -d -p "$TICKBENCH_SCRATCH")"
    echo 'bench:capture(function() chip:read(8) end):save "read.sr"' >capture.lua
    "$prefix/bin/tickbench" run capture.lua --part mk41t56
    "$prefix/bin/tickbench" check read.sr --part "$prefix/share/tickbench/parts/mk41t56.lua" >/dev/null
    "$prefix/bin/tickbench" test --part m48t86 >/dev/null
    "$prefix/bin/tickbench" qualify --lot L --serial 1 --part ds1643al-12 --db records.db >/dev/null
done
