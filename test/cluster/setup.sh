#!/usr/bin/env bash
# Puts the umbridge package and HAProxy under build/cluster, unless they are there already.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$here/../../build/cluster"
cd "$here/../../build/cluster"

if ! cmp -s "$here/requirements.txt" venv/requirements.txt; then
  python3 -m venv --clear venv
  venv/bin/pip install --quiet --disable-pip-version-check --requirement "$here/requirements.txt"
  cp "$here/requirements.txt" venv/
fi

# HAProxy and the libraries that it lacks are unpacked, not installed, so no system service comes with them.
download() {
  local packages
  packages=$(apt-get install --simulate --no-install-recommends haproxy | awk '$1 == "Inst" { print $2 }') || return
  (cd debian && apt-get download --quiet=2 haproxy $packages)
}

# apt-get update does not wait for its lock by itself.
update() {
  local said
  for _ in {1..60}; do
    said=$(LC_ALL=C apt-get update --quiet=2 2>&1) && return
    [[ $said == *"Could not get lock"* ]] || break
    sleep 5
  done
  echo "$said" >&2
  return 1
}

if ! ./haproxy -v >/dev/null 2>&1; then
  rm -rf haproxy debian
  if installed=$(PATH=$PATH:/usr/sbin command -v haproxy); then
    ln -s "$installed" haproxy
  else
    mkdir debian
    download || { update && download; }
    for package in debian/*.deb; do dpkg-deb --extract "$package" debian; done
    cat >haproxy <<'SCRIPT'
#!/bin/sh
root=$(dirname "$0")/debian
LD_LIBRARY_PATH=$(printf '%s:' "$root"/usr/lib/*-linux-*)$root/usr/lib exec "$root/usr/sbin/haproxy" "$@"
SCRIPT
    chmod +x haproxy
  fi
  ./haproxy -v >/dev/null
fi
