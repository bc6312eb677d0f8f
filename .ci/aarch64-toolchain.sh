#!/usr/bin/env bash
# Puts a Rust compiler with a standard library for aarch64 into the given folder, as `rustc`. It is
# Debian's, which conflicts with other Rust packages and so is unpacked, not installed.
set -euo pipefail
folder=$(realpath -m "$1")
mkdir -p "$folder"/{lists/partial,packages,root}
apt=(-qq -o "Dir::State::Lists=$folder/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache=
  -o APT::Architectures::=arm64 -o APT::Sandbox::User=root)
apt-get "${apt[@]}" update

dependency() { grep -om1 "$2" <<<"$(apt-cache "${apt[@]}" depends "$1")"; }
library=$(dependency libstd-rust-web-dev 'libstd-rust-web-[0-9.]\+')
llvm=$(dependency "$library" 'libllvm[0-9]\+')
DEBIAN_FRONTEND=noninteractive apt-get "${apt[@]}" install -y --no-install-recommends \
  "$llvm" gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user >/dev/null

cd "$folder/packages"
apt-get "${apt[@]}" download rustc-web {libstd-rust-web-dev,"$library"}{,:arm64}
for package in *.deb; do
  dpkg -x "$package" "$folder/root"
done
cat >"$folder/rustc" <<WRAPPER
#!/bin/sh
export LD_LIBRARY_PATH=$folder/root/usr/lib/$(uname -m)-linux-gnu
exec $folder/root/usr/bin/rustc "\$@" --sysroot $folder/root/usr
WRAPPER
chmod +x "$folder/rustc"
