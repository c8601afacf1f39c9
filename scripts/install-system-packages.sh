#!/usr/bin/env bash
# Installs the Debian packages that `npm run test:system` needs, nanopb's source, and the
# public designs that the tests protect.
set -euo pipefail

packages=(
  mosquitto mosquitto-clients socat openssl util-linux mount systemd python3 libatomic1
  gpiod openfpgaloader fpga-icestorm
  nanopb libnanopb-dev protobuf-compiler gcc libc6-dev
  chromium fonts-dejavu-core prometheus python3-jinja2
  make g++ verilator iverilog yosys nextpnr-ice40 fpga-icestorm-chipdb
  gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm berkeley-abc clang libclang-rt-dev time
)

missing=()
for package in "${packages[@]}"; do
  status=$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null || true)
  [ "$status" = installed ] || missing+=("$package")
done
nanopb=${NANOPB:-/usr/local/src/nanopb}
designs=${FIELDBIST_DESIGNS:-/usr/local/src/fieldbist-designs}
last_design=$designs/yosys/tests/sat/grom_cpu.v
if [ ${#missing[@]} -eq 0 ] && [ -f "$nanopb/pb.h" ] && [ -f "$last_design" ]; then
  echo "All system packages are installed."
  exit 0
fi

as_root=()
[ "$(id -u)" -eq 0 ] || as_root=(sudo)
"${as_root[@]}" apt-get update
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install --yes --no-install-recommends "${missing[@]}"
[ -f "$nanopb/pb.h" ] || "${as_root[@]}" "$(dirname "$0")/../firmware-protocol/agent/fetch-nanopb.sh" "$nanopb"

if [ ! -f "$last_design" ]; then
  fetch=("${as_root[@]}" "$(dirname "$0")/../firmware-protocol/agent/fetch-debian-source.sh")
  "${fetch[@]}" nextpnr "$designs/nextpnr" '*/ice40/smoketest/attosoc' '*/ice40/benchmark'
  "${fetch[@]}" fpga-icestorm "$designs/fpga-icestorm" '*/examples/icestick'
  "${fetch[@]}" yosys "$designs/yosys" '*/tests/sat/alu.v' '*/tests/sat/ram_memory.v' '*/tests/sat/grom_*.v'
fi
