#!/usr/bin/env bash
# Runs ROOT/run.sh on an emulated Skylake-X, which has AVX-512, and prints its output. ROOT becomes
# the guest's file system, with busybox and the libraries that the programs in ROOT/bin need.
# Usage: avx512-machine.sh ROOT SCRATCH
set -euo pipefail
root=$(realpath "$1") folder=$(realpath -m "$2")
mkdir -p "$folder"/{lists/partial,packages,tools,disc}

# Bochs 2.7 has a faulty fused multiply-add, so it is 3.0 from Debian 13. That needs its own
# release's libraries, so all is unpacked and nothing installed.
# shellcheck disable=SC2016
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" >"$folder/sources.list"
apt=(-qq -o "Dir::State::Lists=$folder/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache=
  -o "Dir::Etc::SourceList=$folder/sources.list" -o Dir::Etc::SourceParts=- -o Dir::State::status=/dev/null
  -o "Dir::Cache::Archives=$folder/packages" -o APT::Sandbox::User=root)
apt-get "${apt[@]}" update
apt-get "${apt[@]}" install --yes --download-only --no-install-recommends \
  bochs bochs-term bochsbios vgabios busybox-static isolinux syslinux-common genisoimage >/dev/null
kernel=$(apt-cache "${apt[@]}" depends linux-image-cloud-amd64 | grep -om1 'linux-image-[0-9][^ ]*')
(cd "$folder/packages" && apt-get "${apt[@]}" download "$kernel")
tools=$folder/tools
for package in "$folder"/packages/*.deb; do
  dpkg -x "$package" "$tools"
done
libraries=$tools/usr/lib/x86_64-linux-gnu
unpacked=("$libraries/ld-linux-x86-64.so.2" --library-path "$libraries")

ldd "$root"/bin/* | grep -o '\s/[^ ]*' | sort -u | xargs cp --dereference --parents -t "$root"
cp "$tools/usr/bin/busybox" "$root"
cat >"$root/init" <<'INIT'
#!/busybox sh
/busybox mkdir -p /proc /dev /tmp /applets
/busybox --install -s /applets
export PATH=/bin:/applets
mount -t proc proc /proc
mount -t devtmpfs dev /dev
sh /run.sh >/tmp/output 2>&1
stty -F /dev/ttyS1 115200 raw
cat /tmp/output >/dev/ttyS1
poweroff -f
INIT
chmod +x "$root/init"

cd "$folder"
(cd "$root" && find . | ./busybox cpio -o -H newc 2>/dev/null) >disc/initrd
cp "$tools"/boot/vmlinuz-* disc/linux
cp "$tools"/usr/lib/{ISOLINUX/isolinux.bin,syslinux/modules/bios/ldlinux.c32} disc
# Linux refuses the sizes that Bochs reports for the compact save area, and would then turn AVX off.
echo "default linux initrd=initrd console=ttyS0,115200 quiet nosmp mitigations=off" \
  "noxsaves clearcpuid=xsavec,xsaves,pku" >disc/isolinux.cfg
"${unpacked[@]}" "$tools/usr/bin/genisoimage" -quiet -o disc.iso -b isolinux.bin -no-emul-boot \
  -boot-load-size 4 -boot-info-table disc

cat >bochsrc <<CONFIG
cpu: model=corei7_skylake_x, ips=200000000
memory: guest=1024, host=1024
romimage: file=$tools/usr/share/bochs/BIOS-bochs-latest, options=fastboot
vgaromimage: file=$tools/usr/share/vgabios/vgabios.bin
ata0-master: type=cdrom, path=disc.iso, status=inserted
boot: cdrom
com1: enabled=1, mode=file, dev=console.log
com2: enabled=1, mode=file, dev=output
display_library: term
sound: driver=dummy
speaker: enabled=0
panic: action=fatal
log: bochs.log
CONFIG
# Bochs takes the guest's power-off for a failure, so only the output tells how it went.
TERM=vt100 LTDL_LIBRARY_PATH=$libraries/bochs/plugins timeout --signal=KILL 900 \
  "${unpacked[@]}" "$tools/usr/bin/bochs-bin" -q -f bochsrc </dev/null &>screen.log || true
if [[ ! -s output ]]; then
  tail -n 20 screen.log bochs.log console.log >&2
  exit 1
fi
cat output
