import { expect, test } from '../support/index.js';
import { applying, installArchives, installPreload, killedApply, manifestOf, type Side, standing } from './killing.js';
import { starts, STATE } from './support.js';

const GENERATIONS = `${STATE}/default/generations`;
const FILL_HISTORY = `for n in $(seq 2 20); do sed "s/\\"number\\":1,/\\"number\\":$n,/" 1.json >$n.json; done`;

test('a good change that is killed at any point is finished by the next apply', async ({ host }) => {
  const pathOf = (side: Side) => `/srv/${side}.yaml`;
  const apply = (side: Side) => host.output(['sysinit', ...applying(pathOf(side))]);
  const undisturbed = {};
  await installPreload(host);
  await installArchives(host);
  for (const side of ['left', 'right'] as const) {
    await host.writeManifest(manifestOf(side), pathOf(side));
    await apply(side);
    undisturbed[side] = await standing(host);
    // With a full history, each apply removes a generation too.
    if (side === 'left') await host.sh(FILL_HISTORY, { cwd: GENERATIONS });
  }

  const effects: string[] = [];
  while (effects.at(-1) !== 'the end') {
    const point = effects.length + 1;
    const side = point % 2 === 1 ? 'left' : 'right';
    // An apply has more contents to collect after one that was killed before it could, so the last point varies.
    effects.push((await killedApply(host, pathOf(side), point)) ?? 'the end');
    await apply(side);
    expect(await standing(host), `killed before ${effects.at(-1)}, at point ${point}`).toEqual({
      end: undisturbed[side].end,
      generation: 21 + point,
      webStarts: 2 + point,
    });
  }

  expect(await host.sh(`ls ${GENERATIONS} | wc -l`)).toBe('20');
  const added = [...(await starts(host, 'left')), ...(await starts(host, 'right'))];
  expect(added).toHaveLength(2 + effects.length);
  expect(
    effects.map((effect) =>
      effect
        .replace(/left|right/, 'SIDE')
        .replace(/\w{64}/, 'DIGEST')
        .replace(/\d+/, 'N'),
    ),
  ).toEqual(
    expect.arrayContaining([
      ...[
        'rename state.json',
        'rename public.json',
        'rename N.json',
        'unlink N.json',
        'rename DIGEST',
        'unlink DIGEST',
        'link side',
      ],
      ...['rename side', 'rename web.service', 'rename SIDE.service', 'unlink SIDE.service', 'rmdir SIDE.target.wants'],
      ...['rename release', 'unlink member', 'rename SIDE', 'rmdir SIDE'],
      ...['stop', 'daemon-reload', 'enable', 'reset-failed', 'restart', 'start'].map((verb) => `systemctl ${verb}`),
    ]),
  );
});
