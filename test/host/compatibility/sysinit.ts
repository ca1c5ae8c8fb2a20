import type { Host } from '../support/index.js';

/** A secret that only the `secret=` of an ownership comment tells from any other setting. */
export const DSN = 'orders-on-db7';

/** Runs a command that must end with `exitCode`. */
export async function sysinit(host: Host, line: string, { exitCode = 0, user = 'root' } = {}) {
  const outcome = await host.sysinit(line.split(' '), { env: { DSN }, user });
  if (outcome.exitCode === exitCode) return outcome;
  throw new Error(`Exit code ${outcome.exitCode}, not ${exitCode}, from ${line}\n${outcome.stdout}${outcome.stderr}`);
}

export async function sysinitJson(host: Host, line: string, options?: Parameters<typeof sysinit>[2]) {
  return JSON.parse((await sysinit(host, `${line} --format json`, options)).stdout);
}
