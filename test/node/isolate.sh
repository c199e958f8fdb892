#!/usr/bin/env bash
# Usage: isolate.sh COMMAND...
#
# Runs a command as root on what looks to a kubelet like a machine of its own, and leaves this
# one as it was. Processes, mounts and the network end with the namespaces; the cgroups are removed.
set -euo pipefail
export PATH="$PATH:/usr/sbin:/sbin"

# The Service "kubernetes", and the node. Keep in step with hack/sandbox and cluster_test.go.
addresses=(10.96.0.1 10.0.0.2)
# A kubelet sets these for the whole machine, or does not start.
sysctls=(vm/overcommit_memory vm/panic_on_oom kernel/panic kernel/panic_on_oops kernel/keys/root_maxkeys kernel/keys/root_maxbytes)

# Prints "PATH TYPE OPTIONS" for each cgroup hierarchy.
hierarchies() {
	awk '$3 ~ /^cgroup2?$/ && $2 ~ "^/sys/fs/cgroup" { print $2, $3, $4 }' /proc/mounts
}

# Prints the cgroup to make ours in. In version 1 that is the caller's, whose limits then hold.
# Version 2 gives no controller to the children of a cgroup that has processes, so there it is the root.
parent_cgroup() {
	local path=$1 type=$2 options=$3 controllers own
	if [[ $type == cgroup ]]; then
		while IFS=: read -r _ controllers own; do
			if [[ ,$options, == *,$controllers,* && -d $path$own ]]; then path+=${own%/}; fi
		done </proc/self/cgroup
	fi
	echo "$path"
}

make_cgroups() {
	local path type options parent
	while read -r path type options; do
		parent=$(parent_cgroup "$path" "$type" "$options")
		mkdir "$parent/makespan-node-$$"
		cgroups+=("$parent/makespan-node-$$")
		if [[ $type == cgroup && -e $parent/cpuset.cpus ]]; then
			cat "$parent/cpuset.cpus" >"${cgroups[-1]}/cpuset.cpus"
			cat "$parent/cpuset.mems" >"${cgroups[-1]}/cpuset.mems"
		fi
	done < <(hierarchies)
}

# A cgroup is busy until the kernel has ended its last process.
remove_cgroups() {
	local cgroup
	for cgroup in "${cgroups[@]}"; do
		for _ in {1..300}; do
			find "$cgroup" -depth -type d -delete 2>/dev/null && continue 2
			sleep 0.1
		done
		echo "isolate.sh: cannot remove $cgroup" >&2
		exit 1
	done
}

outside() {
	cgroups=()
	trap remove_cgroups EXIT
	make_cgroups
	(
		for cgroup in "${cgroups[@]}"; do echo "$BASHPID" >"$cgroup/cgroup.procs"; done
		exec unshare --cgroup --ipc --mount --net --pid --uts --kill-child --mount-proc bash "$0" --inside "$@"
	) &
	trap 'kill -KILL $!' INT TERM HUP
	wait $!
}

# A new /sys shows only our network devices, and our cgroups as the roots.
mount_sys() {
	local all path type options
	all=$(hierarchies)
	umount --lazy /sys
	mount -t sysfs sysfs /sys
	mount -t tmpfs tmpfs /sys/fs/cgroup
	while read -r path type options; do
		mkdir -p "$path"
		mount -t "$type" -o "$options" "$type" "$path"
	done <<<"$all"
	if [[ -e /sys/fs/cgroup/cgroup.procs ]]; then
		mkdir /sys/fs/cgroup/init
		echo $$ >/sys/fs/cgroup/init/cgroup.procs
	fi
}

# /var/lib stays readable, since the sources or Go may be there.
mount_state() {
	mount --no-mtab -t tmpfs tmpfs /run
	mount -t tmpfs tmpfs /var/log
	mkdir /run/lib-{upper,work}
	mount -t overlay -o lowerdir=/var/lib,upperdir=/run/lib-upper,workdir=/run/lib-work overlay /var/lib
	for dir in /var/lib/{cni,containerd,kubelet}; do
		mkdir -p "$dir"
		mount -t tmpfs tmpfs "$dir"
	done
}

# Only the network's sysctls are the namespace's own. A write to another goes to a plain file, or fails.
mount_sysctls() {
	local name
	mount --bind /proc/sys /proc/sys
	mount --bind /proc/sys/net /proc/sys/net
	mount -o remount,bind,ro /proc/sys
	for name in "${sysctls[@]}"; do
		cat "/proc/sys/$name" >"/run/sysctl-${name##*/}"
		mount --bind "/run/sysctl-${name##*/}" "/proc/sys/$name"
	done
}

inside() {
	if [[ $$ -ne 1 ]]; then
		echo "isolate.sh: --inside is for the first process of the new namespaces" >&2
		exit 1
	fi
	mount_state
	mount_sys
	mount_sysctls
	ip link set lo up
	for address in "${addresses[@]}"; do ip address add "$address/32" dev lo; done
	# The shell stays as process 1, to reap what containerd orphans.
	"$@" &
	wait $!
}

if [[ ${1-} == --inside ]]; then inside "${@:2}"; else outside "$@"; fi
