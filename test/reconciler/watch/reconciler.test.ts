import { expect, test } from 'vitest';
import { isInSync } from '../../../reconciler/watch/results.js';
import { ERROR, RESULTS, revision, setUp } from './support.js';

const [one, two, three] = ['one', 'two', 'three'].map((name) => revision(name));
const since = '2030-01-01T00:00:00.000Z';

test('a revision that was rolled back is not tried again, even after a restart, until the source changes', async () => {
  const { world, agent } = setUp();
  await agent.pass(one);
  world.answers.push(RESULTS.crashed);
  expect(await agent.pass(two)).toMatchObject({ again: 0, result: { outcome: 'rolled-back' } });
  await agent.pass(two);
  const restarted = world.start();
  const { result } = await restarted.pass(two);
  expect(result).toMatchObject({ revision: 'one', refused: { revision: 'two', reason: 'rolled-back' } });
  expect(isInSync(result)).toBe(false);

  expect(isInSync((await restarted.pass(three)).result)).toBe(true);
  expect(world.applied()).toEqual(['one', 'two', 'one', 'one', 'three']);
  expect(world.applies.map(({ policy }) => policy.prune)).toEqual([true, true, false, false, true]);
});

test('a revision that was rolled back is tried again when someone asks', async () => {
  const { world, agent } = setUp();
  world.answers.push(RESULTS.crashed);
  await agent.pass(one);
  expect((await agent.pass(one)).result.outcome).toBe('failed');
  agent.retry();
  expect((await agent.pass(one)).result.refused).toBeUndefined();
  expect(world.applied()).toEqual(['one', 'one']);
});

test.for([
  ['invalid', { reason: 'invalid', diagnostics: [ERROR] }],
  ['unsigned', { reason: 'unsigned', diagnostics: [ERROR] }],
  ['silent', undefined],
] as const)('after a restart with the source %s, the last good revision is enforced', async ([, reading]) => {
  const { world, agent } = setUp();
  await agent.pass(one);
  const { result } = await world.start().pass(reading as never);
  expect([result.revision, result.refused]).toEqual(['one', reading]);
});

test('a revision that cannot be planned on this host is refused, and the same pass enforces the last good one', async () => {
  const { world, agent } = setUp();
  await agent.pass(one);
  world.answers.push(RESULTS.refused);
  world.planDiagnostics.push(ERROR);
  expect((await agent.pass(two)).result).toMatchObject({ refused: { reason: 'invalid' }, diagnostics: [ERROR] });
  await agent.pass(two);
  expect(world.applied()).toEqual(['one', 'two', 'one', 'one']);
});

test.for(['goes on', 'is restarted'])(
  'a refused revision is applied once the host is mended, if the agent %s',
  async (how) => {
    const { world, agent } = setUp();
    await agent.pass(one);
    world.answers.push(RESULTS.refused);
    world.planDiagnostics.push(ERROR);
    await agent.pass(two);
    world.planDiagnostics.pop();
    const { result } = await (how === 'goes on' ? agent : world.start()).pass(two);
    expect([result.revision, result.refused, world.memory.rejected]).toEqual(['two', undefined, undefined]);
  },
);

test.for([
  ['a full disk', RESULTS.diskFull],
  ['a systemctl that hangs', new Error('no answer')],
  ['an error that planning does not repeat', RESULTS.refused],
] as const)('%s is retried with bounded backoff, and the revision is not blamed', async ([, answer]) => {
  const { world, agent } = setUp();
  const delays = [];
  for (let count = 0; count < 11; count++) {
    world.answers.push(answer);
    const { again = 0 } = await agent.pass(one);
    delays.push(again / 1000);
    await world.clock.advance(again);
  }
  expect(delays).toEqual([1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300]);
  expect(await agent.pass(one)).toMatchObject({ again: undefined, result: { revision: 'one', refused: undefined } });
});

test('while a revision waits after a fault, a trigger enforces the last good one and does not try it again', async () => {
  const { world, agent } = setUp();
  await agent.pass(one);
  world.answers.push(RESULTS.diskFull, RESULTS.diskFull);
  await agent.pass(two);
  for (let count = 0; count < 3; count++) expect((await agent.pass(two)).again).toBe(1000);
  expect((await agent.pass(two)).result.diagnostics).toMatchObject([{ message: 'no space' }]);
  await world.clock.advance(1000);
  expect(isInSync((await agent.pass(two)).result)).toBe(true);
  expect(world.applied()).toEqual(['one', 'two', 'one', 'two']);
});

test('a refusal that the disk will not take still holds, and is stored once it can be', async () => {
  const { world, agent } = setUp();
  world.isDiskFull = true;
  world.answers.push(RESULTS.crashed);
  expect((await agent.pass(one)).result.outcome).toBe('rolled-back');
  world.isDiskFull = false;
  await agent.pass(one);
  await world.start().pass(one);
  expect(world.applied()).toEqual(['one']);
});

test('a revision that has worked is not blamed for a repair that fails', async () => {
  const { world, agent } = setUp();
  await agent.pass(one);
  world.answers.push(RESULTS.crashed);
  expect(await agent.pass(one)).toMatchObject({ again: 1000, result: { refused: undefined } });
});

test.for([
  ['newest', one],
  ['last good', undefined],
] as const)('units of the %s revision that can no longer be planned hold up no other', async ([, reading]) => {
  const { world, agent } = setUp();
  await agent.pass(one);
  const errors = ['a.service', 'b.service'].map((unit) => ({ ...ERROR, unit }));
  world.answers.push(
    ...errors.map((error) => ({ outcome: 'failed' as const, diagnostics: [error] })),
    RESULTS.repaired,
  );
  const { result, again } = await agent.pass(reading);
  expect([result.outcome, result.diagnostics, isInSync(result), again]).toEqual(['applied', errors, false, 1000]);
  expect(world.applies.at(-1)?.policy.skip).toEqual(['a.service', 'b.service']);
});

test('a new revision with a unit that cannot be planned is not applied in part', async () => {
  const { world, agent } = setUp();
  await agent.pass(one);
  world.planDiagnostics.push({ ...ERROR, unit: 'a.service' });
  world.answers.push({ outcome: 'failed', diagnostics: [ERROR, ...world.planDiagnostics] });
  await agent.pass(two);
  expect(world.applied()).toEqual(['one', 'two', 'one']);
});

test('a service that keeps dying waits longer each time, and a new revision does not wait', async () => {
  const { world, agent } = setUp();
  for (const delay of [1000, 2000, 4000]) {
    world.answers.push(RESULTS.stillDown);
    expect(await agent.pass(one)).toMatchObject({ again: delay, result: { failing: ['web.service'] } });
    await world.clock.advance(delay - 1);
    expect((await agent.pass(one)).again).toBe(1);
    await world.clock.advance(delay === 4000 ? 0 : 1);
  }
  expect((await agent.pass(two)).result.failing).toEqual([]);
  expect(world.applies.map(({ policy }) => policy.skip?.length)).toEqual([0, 1, 0, 1, 0, 1, 0]);
});

test('a service that dies soon after each start is slowed down, and forgiven once it stays up', async () => {
  const { world, agent } = setUp();
  const repair = async () => (world.answers.push(RESULTS.repaired), (await agent.pass(one)).again);
  for (let count = 0; count < 5; count++) expect(await repair()).toBeUndefined();
  expect(await repair()).toBe(1000);
  await world.clock.advance(120_000);
  expect(await repair()).toBeUndefined();
});

test("a suspension stops everything, and another project's nothing", async () => {
  const { world, agent } = setUp();
  world.suspensions = [{ project: 'other', since, by: 'rollback' }];
  await agent.pass(one);
  world.suspensions = [{ since, by: 'suspend' }];
  expect((await agent.pass(two)).result.suspended.all).toBe(true);
  expect(world.applied()).toEqual(['one']);
});

test('a change to a suspended unit that crashes after the resume is refused like any other', async () => {
  const { world, agent } = setUp();
  world.suspensions = [{ unit: 'web.service', since, by: 'suspend' }];
  await agent.pass(one);
  expect(world.applies[0].policy.skip).toEqual(['web.service']);
  world.suspensions = [];
  world.answers.push(RESULTS.crashed);
  expect((await agent.pass(one)).result.refused?.reason).toBe('rolled-back');
});

test('a dry run never applies', async () => {
  const { world, agent } = setUp({ dryRun: true });
  expect((await agent.pass(one)).result.outcome).toBe('unchanged');
  world.planDiagnostics.push(ERROR);
  expect((await agent.pass(two)).result.outcome).toBe('failed');
  expect(world.applies).toEqual([]);
});

test('a return to an earlier revision is judged afresh, also if the one between was applied around a suspension', async () => {
  const { world, agent } = setUp();
  await agent.pass(one);
  world.suspensions = [{ unit: 'db.service', since, by: 'suspend' }];
  await agent.pass(two);
  world.answers.push(RESULTS.crashed);
  expect((await agent.pass(one)).result.refused?.reason).toBe('rolled-back');
});
