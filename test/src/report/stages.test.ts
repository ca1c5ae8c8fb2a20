import { expect, test } from 'vitest';
import { failureLines } from '../../../src/report/failures.js';
import { toJson } from '../../../src/report/json.js';
import { planMarkdown } from '../../../src/report/markdown.js';
import { planSummary, planText } from '../../../src/report/plan.js';
import { PLAIN } from '../../../src/report/style.js';
import { planAgainstBase } from '../../../src/review/against-base.js';
import { loadClean } from '../manifest/support.js';

async function planBetween(...versions: object[]) {
  const [base, head] = await Promise.all(
    versions.map(async (web) => {
      const units = { 'web@': { Service: { ExecStart: '/bin/web' }, state: 'started', ...web } };
      return (await loadClean(JSON.stringify({ units }))).desired;
    }),
  );
  return { ...(await planAgainstBase(base, head, {})), hosts: [] };
}

test('text, Markdown and JSON show the stages', async () => {
  const [rollout, Install] = [{ pause: '5s' }, { WantedBy: 'multi-user.target' }];
  const plan = await planBetween(
    { instances: [1, 2], Install },
    { instances: [2, 3], rollout, Install, Service: { ExecStart: '/bin/next' } },
  );
  const stages =
    /Stage 2: instances of web@.service that are new or down\n6\. start +web@3.*\nStage 3: batch 1 of 1 .*\n7\. restart +web@2.*\nStage 4: the instances that left, after a pause of 5s\n8\. stop +web@1/;

  expect(planText(plan, PLAIN)).toMatch(stages);
  expect(planText(plan, PLAIN)).toContain('1 running service will restart, in stages. 1 service will stop.');
  expect(planMarkdown([plan])).toMatch(stages);
  expect(planMarkdown([plan])).toMatch(/`web@1.service` \| `stage 4: [^]*8 steps in 4 stages/);
  expect(JSON.parse(toJson(plan)).steps.at(-1)).toMatchObject({
    stage: 4,
    stageTitle: expect.stringContaining('left'),
  });
});

test('the headline counts what stops', async () => {
  const plan = await planBetween({ instances: [1, 2, 3] }, { instances: [1, 2, 3], state: 'stopped' });
  expect(planSummary(plan)).toBe('Plan: 0 to add, 3 to change, 0 to remove. 3 services will stop.');
});

test('only failures that are alike share a journal', () => {
  const failure = (name: string, line: string) => ({
    unit: `web@${name}.service`,
    cause: 'exited with status 1',
    journal: [`Started web@${name}.service.`, `[${name.charCodeAt(0)}00] ${line}`],
  });
  const lines = failureLines([failure('a', 'no db'), failure('b', 'no disk'), failure('c', 'no db')], PLAIN);
  expect(lines.map((line) => line.trim().split(' ').slice(0, 3).join(' '))).toEqual([
    ...['web@a.service exited with', 'web@c.service exited with', 'Started web@a.service.', '[9700] no db'],
    ...['web@b.service exited with', 'Started web@b.service.', '[9800] no disk'],
  ]);
});
