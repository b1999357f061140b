#!/bin/sh
# Installs SLURM and MUNGE for the cluster test (Debian or Ubuntu, as root) and starts no daemon.
set -eu

missing=
for program in slurmctld slurmd sbatch munged ss; do
    command -v "$program" >/dev/null || missing=yes
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" -ne 0 ]; then
    echo "Installing SLURM needs root. Run: sudo $0" >&2
    exit 1
fi

# Debian starts a service when its package is installed, unless policy-rc.d answers 101.
policy=/usr/sbin/policy-rc.d
if [ -e "$policy" ]; then
    answer=0
    "$policy" munge start >/dev/null 2>&1 || answer=$?
    if [ "$answer" -ne 101 ]; then
        echo "$policy would let the daemons start. Install slurmctld, slurmd, slurm-client," \
            "munge and iproute2 yourself." >&2
        exit 1
    fi
else
    trap 'rm -f "$policy"' EXIT
    printf '#!/bin/sh\nexit 101\n' >"$policy"
    chmod +x "$policy"
fi

# Services that this script brings along must not start at the next boot either.
new_services=
for pair in slurmctld:slurmctld slurmd:slurmd munged:munge; do
    command -v "${pair%:*}" >/dev/null || new_services="$new_services ${pair#*:}"
done

export DEBIAN_FRONTEND=noninteractive
apt-get update -qq
apt-get install -qq --no-install-recommends slurmctld slurmd slurm-client munge iproute2

for service in $new_services; do
    update-rc.d "$service" disable
done
