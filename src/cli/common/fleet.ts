import { type Diagnostic, SysinitError, union } from '../../../reconciler/index.js';
import { localMachine, type Machine, remoteMachine } from '../../operations/machine.js';
import type { HostFlags, ManifestFlags } from '../../options/flags.js';
import { printable } from '../../report/style.js';
import { diagnosticsIn, printStatus } from '../../terminal/output.js';

// A jump host's sshd begins to refuse at ten logins that are under way.
const MOST_LOGINS = 10;

export interface Member {
  /** Absent for this machine. */
  host?: string;
  machine: Machine;
  /** The flags by which it reads the manifests under its own name. */
  own: Pick<ManifestFlags, 'asHost'>;
}

/** What one host said, or why it could not. */
export type Answer<Value> = { host?: string } & (
  { value: Value; errors?: undefined } | { value?: undefined; errors: Diagnostic[] }
);

/** Asks each host at once. With only one, an error is thrown. */
export type AskAll = <Value>(ask: (member: Member) => Promise<Value>) => Promise<Answer<Value>[]>;

/** Connects to the hosts of `--host` in parallel, or takes this machine, for as long as `use` runs. */
export async function withFleet<Result>(
  flags: HostFlags & ManifestFlags,
  signal: AbortSignal | undefined,
  use: (askAll: AskAll) => Promise<Result>,
): Promise<Result> {
  const { host: named, file = [], config = [], asHost } = flags;
  const hosts: (string | undefined)[] = union(named ?? [undefined]);
  if (hosts.length > 1 && [...file, ...config].includes('-'))
    throw new SysinitError('standard input can be read for one host only', { hint: 'put the manifests in a file' });
  const connect = async (host: string | undefined): Promise<Member> => {
    if (host === undefined) return { machine: localMachine(), own: {} };
    const onSend = (): void => printStatus([printable(`${host} has no usable Node: sending sysinit, once`)]);
    const worker = await (await import('../../worker/ssh.js')).startOverSsh(host, { signal, onSend });
    return { host, machine: remoteMachine(worker), own: { asHost: asHost ?? [worker.hostName] } };
  };
  const members: [host: string | undefined, member: Promise<Member>][] = [];
  for (const host of hosts) {
    const turn = members.at(-MOST_LOGINS)?.[1];
    members.push([host, Promise.allSettled([turn]).then(() => connect(host))]);
  }
  try {
    return await use((ask) =>
      Promise.all(
        members.map(([host, member]) =>
          member.then(ask).then(
            (value) => ({ host, value }),
            (error: unknown) =>
              hosts.length === 1 ? Promise.reject(error as Error) : { host, errors: diagnosticsIn(error) },
          ),
        ),
      ),
    );
  } finally {
    await Promise.allSettled(members.map(async ([, member]) => (await member).machine.close()));
  }
}
