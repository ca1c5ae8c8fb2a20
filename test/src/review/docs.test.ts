import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { folderWith } from '../manifest/support.js';
import { useCommandLine } from './cli.js';
import { commit, git, repositoryWith, write } from './support.js';

const { sysinit, script } = useCommandLine();
const page = readFileSync('docs/recipes/pull-requests.md', 'utf8');
const [, diff] = /```diff\n(.*?)```/s.exec(page);
const without = (sign: string) => ({
  'sysinit.yaml': diff.replace(new RegExp(`^\\${sign}.*\n`, 'gm'), '').replace(/^./gm, ''),
});

test('the sample in the manual is what its command prints for its change', async () => {
  const [, command, sample] =
    /`sysinit ([^`]+)` prints:\n\n<!-- prettier-ignore-start -->\n(.*?)\n<!-- prettier-ignore-end -->/s.exec(page);
  const cwd = write(await repositoryWith(without('+')), without('-'));
  expect((await sysinit(cwd, command.split(' '))).stdout).toBe(sample);
});

test("the GitLab job's script leaves the plan as its artifact, from a shallow clone", async () => {
  const { plan: job } = parse(/```yaml\n(plan:.*?)```/s.exec(page)[1]);
  const origin = await repositoryWith(without('+'));
  const base = await git(origin, 'rev-parse', 'HEAD');
  await commit(origin, without('-'));
  const [cwd, bin] = [folderWith(), folderWith()];
  await git(cwd, 'clone', '--depth=1', `file://${origin}`, '.');
  writeFileSync(join(bin, 'sysinit'), '#!/bin/sh\nexec "$NODE" "$SCRIPT" "$@"\n', { mode: 0o755 });
  const env = {
    PATH: `${bin}:${process.env.PATH}`,
    NODE: process.execPath,
    SCRIPT: script,
    CI_MERGE_REQUEST_DIFF_BASE_SHA: base,
  };
  await execa('sh', ['-e'], { cwd, env, input: job.script.join('\n') });
  expect(readFileSync(join(cwd, job.artifacts.paths[0]), 'utf8')).toContain('| **remove** | `mailer.service` |');
});
