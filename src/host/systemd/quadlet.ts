import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { type Entry, type Generated, quadletTypeOf, textOf, type UnitLayout } from '../../../reconciler/index.js';
import { runProgram } from '../process/program.js';
import { isInstalled } from '../process/search-path.js';
import type { ScopeContext } from '../scope-context.js';
import { inScratch } from '../scratch.js';

const TIMEOUT = 60_000;
const PARENTS = ['/run', '/etc', '/usr/local/lib', '/usr/lib'];
/** The first releases with a generator could not say which they are. */
const FIRST_VERSION = '4.4';

/** Runs Podman's generator on copies of the files, in a folder that nobody else can enter. */
export async function generate(
  { scope }: ScopeContext,
  { quadletPath }: UnitLayout,
  files: Map<string, Entry>,
): Promise<Generated | 'no-podman' | 'old-podman'> {
  // It goes by its own name to tell whose units it makes.
  const kind = scope === 'system' ? 'system' : 'user';
  const program = PARENTS.map((parent) => `${parent}/systemd/${kind}-generators/podman-${kind}-generator`).find(
    (path) => existsSync(path),
  );
  if (program === undefined) return isInstalled('podman') ? 'old-podman' : 'no-podman';
  return inScratch('check the Quadlet files', async (scratch) => {
    const [stage, output] = [`${scratch}/in`, `${scratch}/out`];
    for (const folder of [output, ...quadletPath.map((path) => stage + path)]) mkdirSync(folder, { recursive: true });
    for (const [path, entry] of files) stageFile(stage + path, entry);
    const env = { QUADLET_UNIT_DIRS: quadletPath.map((path) => stage + path).join(':') };
    const [asked, { stderr }] = await Promise.all([
      runProgram([program, '-version'], { timeout: TIMEOUT }),
      runProgram([program, '-no-kmsg-log', output], { timeout: TIMEOUT, env }),
    ]);
    const names = readdirSync(output, { withFileTypes: true }).flatMap((file) => (file.isFile() ? file.name : []));
    return {
      version: /^\d+(\.\d+)+/.exec(asked.stdout)?.[0] ?? FIRST_VERSION,
      services: new Map(names.map((name) => [name, readFileSync(`${output}/${name}`, 'utf8').replaceAll(stage, '')])),
      complaints: stderr.replaceAll(stage, '').split('\n').filter(Boolean).map(parseComplaint),
    };
  });
}

/** An instance's link has to stay one, and so has a link that leads nowhere, which the generator takes for a fault. */
function stageFile(path: string, entry: Entry): void {
  if (entry.kind === 'file' && entry.unreadable && entry.content === '') return;
  mkdirSync(dirname(path), { recursive: true });
  const isInstance = entry.kind === 'link' && /^[^/]*@\.\w+$/.test(entry.target);
  if (entry.kind === 'link' && (isInstance || entry.content === undefined)) symlinkSync(entry.target, path);
  else writeFileSync(path, textOf(entry));
}

function parseComplaint(line: string): Generated['complaints'][number] {
  // A line that it cannot read may be part of a secret.
  const message = line.replace(/^quadlet-generator\[\d+\]: (Warning: )?/, '').replace(/: “.*” which/, ', which');
  const path = message.split(/[\s"',]|: |:$/).find(quadletTypeOf);
  return { message, file: path && basename(path), key: /unsupported key '(\w+)'/.exec(message)?.[1] };
}
