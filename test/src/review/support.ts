import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { stringify } from 'yaml';
import type { PlanReport } from '../../../reconciler/model/plan.js';
import { planAgainstBase } from '../../../src/review/against-base.js';
import { folderWith, loadClean } from '../manifest/support.js';

/** Null removes a file, and data is written as YAML. */
export type Files = Record<string, string | object | null>;

const INSTALL = { WantedBy: 'multi-user.target' };

/** An enabled service. */
export function app(version: string, Service: object = {}, rest: object = {}) {
  return { Service: { ExecStart: `/opt/app ${version}`, ...Service }, Install: INSTALL, ...rest };
}

export async function git(cwd: string, ...args: string[]) {
  const settings = ['user.name=Test', 'user.email=test@example.org', 'protocol.file.allow=always'];
  const env = { GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };
  return (await execa('git', [...settings.flatMap((setting) => ['-c', setting]), ...args], { cwd, env })).stdout;
}

export function write(folder: string, files: Files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    if (content === null) rmSync(path);
    else writeFileSync(path, typeof content === 'string' ? content : stringify(content));
  }
  return folder;
}

export async function commit(repository: string, files: Files = {}) {
  write(repository, files);
  await git(repository, 'add', '--all');
  await git(repository, 'commit', '--allow-empty', '--message=Change');
  return git(repository, 'rev-parse', 'HEAD');
}

/** A repository on `main`, with a commit for each set of files. It is removed after the test. */
export async function repositoryWith(...commits: Files[]) {
  const repository = folderWith();
  await git(repository, 'init', '--initial-branch=main');
  for (const files of commits) await commit(repository, files);
  return repository;
}

export async function planBetween(base: object, head: object, policy = {}) {
  const load = (manifest: object) => loadClean(stringify(manifest), { allowEmpty: true, allowUnknown: true });
  return planAgainstBase((await load(base)).desired, (await load(head)).desired, policy);
}

export function stepsOf({ steps }: Pick<PlanReport, 'steps'>) {
  return steps.map(({ action, unit, path }) => `${action} ${unit ?? path ?? ''}`.trim());
}
