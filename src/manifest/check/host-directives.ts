import { execa } from 'execa';

const PROGRAMS = ['systemd', '/usr/lib/systemd/systemd', '/lib/systemd/systemd'];

/** What this machine's systemd knows, as `Section.Key`. Nothing, where there is no systemd. */
export async function readHostDirectives(): Promise<Set<string>> {
  const known = new Set<string>();
  for (const program of PROGRAMS) {
    const { stdout, failed } = await execa(program, ['--dump-configuration-items'], {
      reject: false,
      stdin: 'ignore',
      timeout: 10_000,
      lines: true,
    });
    if (failed) continue;
    let section = '';
    for (const line of stdout) {
      const [, header, key] = /^\[(\w+)\]$|^(\w+)=/.exec(line) ?? [];
      if (header) section = header;
      if (key) known.add(`${section}.${key}`);
    }
    break;
  }
  return known;
}
