import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { folderWith } from '../manifest/support.js';
import { app, commit, type Files, git, repositoryWith, write } from '../review/support.js';
import { standIn, TOKENS } from './stand-in.js';

const temporary = mkdtempSync(join(tmpdir(), 'sysinit-action-'));
const at = (version: string, Service = {}) => ({ 'sysinit.yaml': { units: { web: app(version, Service) } } });

/** Runs a step of action.yml as the runner does. */
function runStep(name: string, { inputs = {}, env = {}, cwd = temporary } = {}) {
  const step = parse(readFileSync('action.yml', 'utf8')).runs.steps.find((candidate) => candidate.name === name);
  const own = Object.entries<string>(step.env ?? {}).map(([key, value]) => [
    key,
    inputs[/inputs\.(\w+)/.exec(value)[1]],
  ]);
  const runner = { PATH: process.env.PATH, GITHUB_ACTION_PATH: process.cwd(), RUNNER_TEMP: temporary };
  return execa(step.shell, ['--noprofile', '--norc', '-ec', step.run], {
    cwd,
    extendEnv: false,
    reject: false,
    env: { ...runner, ...env, ...Object.fromEntries(own) },
  });
}

beforeAll(async () => expect(await runStep('Build')).toMatchObject({ exitCode: 0, stderr: '' }));
afterAll(() => rmSync(temporary, { recursive: true }));

async function runAction(api: string, cwd: string, event: object, inputs = {}) {
  const files = write(folderWith(), { 'event.json': JSON.stringify(event), summary: '' });
  const env = {
    GITHUB_API_URL: api,
    GITHUB_REPOSITORY: 'acme/shop',
    GITHUB_WORKSPACE: cwd,
    GITHUB_EVENT_PATH: join(files, 'event.json'),
    GITHUB_STEP_SUMMARY: join(files, 'summary'),
  };
  const outcome = await runStep('Plan', { cwd, env, inputs: { args: '', token: TOKENS.workflow, ...inputs } });
  return { ...outcome, summary: readFileSync(env.GITHUB_STEP_SUMMARY, 'utf8') };
}

/** What actions/checkout leaves: the trial merge at depth 1, made after the base branch has moved on. */
async function pullRequest(change: Files, { from = 'acme/shop', later = {} } = {}) {
  const origin = await repositoryWith(at('v1'));
  const base = await git(origin, 'rev-parse', 'HEAD');
  const head = await commit(origin, change);
  await git(origin, 'reset', '--hard', base);
  await commit(origin, later);
  await git(origin, 'merge', '--no-ff', '--no-edit', head);
  const cwd = folderWith();
  await git(cwd, 'clone', '--depth=1', `file://${origin}`, '.');
  return {
    cwd,
    event: { pull_request: { number: 7, base: { sha: base }, head: { sha: head, repo: { full_name: from } } } },
  };
}

test("a pull request gets a summary and one comment, kept up to date, without the base branch's own changes", async () => {
  const github = await standIn();
  const later = { 'more.yaml': { units: { db: app('v1') } } };
  const { cwd, event } = await pullRequest(at('v2'), { later });
  const { exitCode, summary, stdout } = await runAction(github.api, cwd, event, { args: '-f .\n--as-host "web-1"' });
  expect(exitCode, stdout).toBe(0);
  expect(summary).toContain('**Plan: 0 to add, 1 to change, 0 to remove. 1 running service will restart.**');
  expect(stdout).toContain('/opt/app v1 → /opt/app v2');
  expect(github.comments).toEqual([expect.objectContaining({ body: expect.stringContaining(summary) })]);

  write(cwd, at('v3', { Usr: '##[error]x' }));
  const broken = await runAction(github.api, cwd, event, { args: '-f . --as-host "web-1"' });
  expect(broken.exitCode).toBe(1);
  expect(broken.stdout).toMatch(
    /^::stop-commands::(\S+)\n.*##\[error\].*\n::\1::\n::error file=sysinit.yaml,line=5,col=7::"Usr"/s,
  );
  expect(github.comments).toEqual([expect.objectContaining({ body: expect.stringContaining('1 error, and no plan') })]);

  await runAction(github.api, cwd, event, { args: '-f more.yaml' });
  expect(github.comments).toHaveLength(2);
});

test("a fork's read-only token gets the summary alone, and its manifests cannot read the token", async () => {
  const github = await standIn();
  const change = { 'sysinit.yaml': { files: { '/a': { content: '${{ env.SYSINIT_ACTION_TOKEN }}' } } } };
  const { cwd, event } = await pullRequest(change, { from: 'stranger/shop' });
  const { exitCode, summary, stdout } = await runAction(github.api, cwd, event, { token: TOKENS.readOnly });
  expect(summary).toContain('env.SYSINIT_ACTION_TOKEN is not known here');
  expect(stdout).toContain('from a fork');
  expect(stdout).not.toMatch(/^::/m);
  expect([exitCode, github.comments]).toEqual([0, []]);
});

test('our own pull request warns of a missing permission, and fails on a bad token', async () => {
  const github = await standIn();
  const { cwd, event } = await pullRequest(at('v2'));
  const readOnly = await runAction(github.api, cwd, event, { token: TOKENS.readOnly });
  expect(readOnly).toMatchObject({ exitCode: 0, stdout: expect.stringMatching(/^::warning::.*pull-requests: write/m) });
  const expired = await runAction(github.api, cwd, event, { token: 'expired' });
  expect(expired).toMatchObject({ exitCode: 1, stdout: expect.stringMatching(/^::error::.*401 Bad credentials/m) });
  expect(expired.summary).toContain('will restart');
});

test('a plan too large for a comment is cut, and is taken', async () => {
  const github = await standIn();
  const files = Object.fromEntries(
    [...Array(60).keys()].map((index) => [`/etc/${index}`, { content: 'a line\n'.repeat(400) }]),
  );
  const { cwd, event } = await pullRequest({ 'sysinit.yaml': { files } });
  expect((await runAction(github.api, cwd, event)).exitCode).toBe(0);
  expect(github.comments[0].body).toContain('Cut to fit a comment');
});

test('a push is planned against what was before, with no comment, and a unit that it leaves alone is still validated', async () => {
  const github = await standIn();
  const cwd = await repositoryWith(at('v1'), at('v2'), {});
  const before = await git(cwd, 'rev-parse', 'HEAD~2');
  expect((await runAction(github.api, cwd, { before })).summary).toContain('will restart');
  await commit(cwd, at('v2', { Restart: 'often' }));
  await commit(cwd);
  const { exitCode, summary } = await runAction(github.api, cwd, { before: '0'.repeat(40) });
  expect(summary).toContain('web.service: Restart');
  expect([exitCode, github.requests]).toEqual([1, []]);
});

test('a checkout of something else, or an unknown flag, is an error and never an empty plan', async () => {
  const github = await standIn();
  const cwd = await repositoryWith(at('v1'));
  const event = {
    pull_request: {
      number: 7,
      base: { sha: await git(cwd, 'rev-parse', 'HEAD') },
      head: { sha: 'a'.repeat(40), repo: null },
    },
  };
  expect(await runAction(github.api, cwd, event, { token: '' })).toMatchObject({
    exitCode: 1,
    summary: expect.stringContaining('is neither'),
  });
  expect((await runAction(github.api, cwd, event, { token: '', args: '--prun' })).summary).toContain(
    "unknown option '--prun'",
  );
  expect(github.requests).toEqual([]);
});
