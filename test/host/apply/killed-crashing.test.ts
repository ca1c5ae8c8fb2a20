import { expect, type Host, test } from '../support/index.js';
import { applying, installArchives, installPreload, killedApply, manifestOf, standing } from './killing.js';
import { crashing } from './support.js';

// It dies only once the last start is made, so that every run has the same effects.
const ExecStart = "/bin/sh -c 'until systemctl --quiet is-active right; do sleep 0.02; done; exit 7'";

test('a crashing change that is killed at any point is undone by the next apply', async ({ boot }) => {
  const effects: string[] = [];
  // Two hosts share the points, one the odd and one the even.
  await Promise.all([1, 2].map(async (first) => killAtEveryOtherPoint(await boot(), first, effects)));

  expect(effects).not.toContain(undefined);
  expect(effects.slice(effects.indexOf('systemctl start') + 1)).toEqual(
    expect.arrayContaining([
      ...['rename state.json', 'rename side', 'rename web.service', 'rename left.service', 'unlink right.service'],
      ...['rename release', 'rename to-left', 'rmdir right'],
      ...['systemctl stop', 'systemctl daemon-reload', 'systemctl start', 'the end'],
    ]),
  );
});

async function killAtEveryOtherPoint(host: Host, first: number, effects: string[]) {
  await installPreload(host);
  await installArchives(host);
  await host.output(['sysinit', ...applying(await host.writeManifest(manifestOf('left'), '/srv/left.yaml'))]);
  const path = await host.writeManifest(manifestOf('right', crashing('web', { ExecStart })), '/srv/right.yaml');
  const before = await standing(host);

  for (let point = first; ; point += 2) {
    const effect = await killedApply(host, path, point);
    // Past the last effect the apply ran undisturbed, and must have ended as all the others did.
    if (effect === undefined) return expect((await standing(host)).end).toEqual(before.end);
    effects[point - 1] = effect;
    const { exitCode, stdout, stderr } = await host.sysinit(applying(path));
    const { end, generation } = await standing(host);
    const where = `killed before ${effect}, at point ${point}\n${stdout}${stderr}`;
    expect({ exitCode, end, generation }, where).toEqual({ exitCode: 3, end: before.end, generation: 1 });
  }
}
