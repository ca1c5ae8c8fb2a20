/** A tmpfs that only the supervisor sees. It also hides this machine's manager from systemd-nspawn. */
export const DISK = '/run/systemd';

/**
 * Holds a sandbox's disk and cgroup, in mount, cgroup and network namespaces of its own. It is a shell because it
 * has to outlive a killed owner. Arguments: the folder to borrow, the overlay's upper folder and mount point on
 * the disk, and the command to run in the cgroup. Says `ready`, and waits for a line while the disk is filled.
 */
export const SUPERVISOR_SCRIPT = `
set -e
borrowed=$1 upper=$2 target=$3
shift 3
mkdir -p ${DISK}
mount -n -t tmpfs -o mode=755 tmpfs ${DISK}
cd ${DISK}
mkdir -p borrowed work "$upper" "$target"
mount -n --bind "$borrowed" borrowed
umount -n -R -l /sys/fs/cgroup 2>/dev/null || true
mount -n -t cgroup2 cgroup2 /sys/fs/cgroup
echo ready
read -r _
mount -n -t overlay -o "lowerdir=borrowed,upperdir=$upper,workdir=work" overlay "$target"

remove() { [ ! -d "$1" ] || find "$1" -depth -type d -delete 2>/dev/null; }
for other in /sys/fs/cgroup/sysinit-sandbox-*; do
  if [ ! -d "/proc/\${other##*-}" ] && grep -qs 'populated 0' "$other/cgroup.events"; then remove "$other" || true; fi
done

cgroup=/sys/fs/cgroup/sysinit-sandbox-$$
mkdir -p "$cgroup"
(echo 0 >"$cgroup/cgroup.procs" && exec "$@") || true
for _ in $(seq 500); do
  if remove "$cgroup"; then exit 0; fi
  sleep 0.02
done
exit 1
`;

/**
 * PID 1 of the namespace that holds every process of the sandbox, so the kernel ends them all when its input closes.
 * Each line of input boots the host with the command in the arguments. It says `down` when the host has stopped.
 */
export const INIT_SCRIPT = `
set -e
umount -n -l /sys/fs/cgroup
mount -n -t cgroup2 cgroup2 /sys/fs/cgroup
while read -r _; do
  find /sys/fs/cgroup -mindepth 1 -depth -type d -delete 2>/dev/null || true
  { "$@" </dev/null >&2 || true; echo down; } &
done
`;

/**
 * Joins the cgroup of the sandbox's systemd and runs a command. Arguments: that systemd's PID, the sandbox's machine
 * ID, the command. The ID is compared because a reused PID would otherwise lead to this machine itself.
 */
export const ENTER_SCRIPT = `
if { read -r id <"/proc/$1/root/etc/machine-id"; } 2>/dev/null && [ "$id" = "$2" ]; then
  echo 0 >"/proc/$1/root/sys/fs/cgroup/init.scope/cgroup.procs" && shift 2 && exec "$@"
fi
echo 'The sandbox is not running.' >&2
exit 125
`;
