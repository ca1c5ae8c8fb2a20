import type { Host } from '../support/index.js';
import { ASK, LOG } from './project.js';

const STATE = '/var/lib/sysinit/system/shop';

/** How a host stands. */
export interface Sight {
  /** By running unit, as in `answersOf`. */
  answers: Record<string, string>;
  /** Each start since the first boot, and each reload of the proxy. */
  starts: { unit: string; version: string }[];
  /** The files, links and empty folders in the places that the project writes to. */
  paths: string[];
  temporaryPaths: string[];
  /** The names of the downloads that the content store holds. */
  stored: string[];
  nextReport: string;
  generation: number;
}

// A killed apply may leave systemd with jobs.
const SCRIPT = `while [ -n "$(systemctl list-jobs --no-legend)" ]; do sleep 0.02; done
perl ${ASK} $PORTS
printf '\\0'; cat ${LOG}
printf '\\0'; find /opt /etc/shop /var/lib/shop /etc/systemd/system/worker-* ! -type d -o -empty
printf '\\0'; find /opt /etc/shop /etc/systemd/system ${STATE} -name '.*' -o -path '*/backups/*'
printf '\\0'; cd /srv/releases; sha256sum * | while read -r sum name; do [ ! -e ${STATE}/content/$sum ] || echo $name; done
printf '\\0'; systemctl show --value -p NextElapseUSecRealtime report.timer
printf '\\0'; ls ${STATE}/generations`;

/** Asks the host, and not sysinit, in one round trip. */
export async function look(host: Host, ports: number[]): Promise<Sight> {
  const { stdout } = await host.run(['sh', '-c', SCRIPT], { env: { PORTS: ports.join(' ') } });
  const [bodies, log, paths, temporaryPaths, stored, timer, generations] = stdout
    .split('\0')
    .map((part) => part.split('\n').filter(Boolean));
  const starts = log.map(splitOffUnit).map(([unit, version]) => ({ unit, version }));
  const proxy = starts.findLast(({ unit }) => unit === 'proxy')?.version;
  return {
    answers: { ...Object.fromEntries(bodies.map(splitOffUnit)), proxy },
    starts,
    paths,
    temporaryPaths,
    stored,
    nextReport: timer.join(),
    generation: Math.max(...generations.map((name) => parseInt(name))),
  };
}

function splitOffUnit(line: string) {
  const [unit, ...rest] = line.split(' ');
  return [unit, rest.join(' ')];
}
