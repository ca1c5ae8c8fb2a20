import { readdirSync, readFileSync } from 'node:fs';
import { covers, union } from '../../../reconciler/index.js';
import type { ScopeContext } from '../scope-context.js';

const PARENTS = ['/run', '/etc', '/usr/local/lib', '/usr/lib', '/lib'];

/**
 * A generator does not declare what it reads. So this finds the paths that stand in the program of one, by themselves or
 * by a folder of their own. A false match costs only a daemon-reload.
 */
export function findGeneratorInputs({ account }: ScopeContext, paths: string[]): string[] {
  const folders = PARENTS.map((parent) => `${parent}/systemd/${account ? 'user' : 'system'}-generators`);
  // What systemd's own generators read is known, and they name much that they do not read.
  const programs = folders.flatMap((folder) =>
    (unlessUnreadable(() => readdirSync(folder)) ?? []).flatMap((name) =>
      /^(\d+-)?systemd-/.test(name) ? [] : (unlessUnreadable(() => readFileSync(`${folder}/${name}`, 'latin1')) ?? []),
    ),
  );
  const named = programs.flatMap(
    (text) => text.match(/\/(etc|opt|srv|var\/lib|usr\/local\/etc)(\/[\w.@*+-]+)+/g) ?? [],
  );
  const inputs = union(named).filter((path) => path !== '/etc/systemd');
  return paths.filter((path) => inputs.some((input) => covers(input, path)));
}

function unlessUnreadable<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
