import { without } from '../../../reconciler/util/collections.js';
import { installPreload, killingAt } from '../apply/killing.js';
import { STATE } from '../apply/support.js';
import { publish, release, serve } from '../resources/support.js';
import { expect, type Host, seeds, test } from '../support/index.js';
import { ETC, lines } from '../units/support.js';
import {
  DIRECTORY,
  drawStory,
  FILES,
  manifestFor,
  PACKAGED,
  PATHS,
  RELEASE,
  SERVICES,
  setUpScript,
  UNIT_FILES,
} from './random-model.js';
import { describeFiles, json, project } from './support.js';

const STEPS = 16;
const KEPT = `${STATE}/random/originals ${STATE}/random/edits /srv/site/.*.sysinit-kept`;

/** By path, a digest of each file's content or each link's target. */
async function contents(host: Host, places: string) {
  const output = await host.sh(
    `find ${places} ! -name '.*' -type l -printf '%l %p\\n' -o ! -name '.*' -type f -exec sha1sum {} + 2>/dev/null || true`,
  );
  return new Map(lines(output).map((line) => line.split(/ +/).reverse() as [string, string]));
}

/** All that a rollback has to give back. */
async function look(host: Host, paths: string[]) {
  const units = [...SERVICES, PACKAGED];
  return {
    files: await describeFiles(host, ...paths),
    links: await host.sh(`find ${ETC} -name 'r-*' -type l -printf '%p %l\\n' | sort`),
    units: await host.systemctl([
      'show',
      '-p',
      'Id,LoadState,ActiveState,UnitFileState,Environment,Nice,NeedDaemonReload',
      ...units,
    ]),
  };
}

test.for(seeds('1-4'))(
  'nothing of the host is ever lost, and a rollback gives it all back: seed %i',
  async (seed, { host }) => {
    const { start, steps } = drawStory(seed, STEPS);
    await host.sh(setUpScript(start));
    await installPreload(host);
    const original = await contents(host, PATHS.join(' '));
    await serve(host);
    const served = {
      download: await publish(host, 'download', 'ours 3\n'),
      releases: [
        await release(host, 'one', { member: 'ours 4\n' }),
        await release(host, 'two', { member: 'ours 5\n' }),
      ],
    };
    const had = [...original.keys(), ...lines(await host.sh(`ls -d ${DIRECTORY} ${RELEASE} 2>/dev/null || true`))];
    const before = await look(host, had);
    const foreign = new Set(original.values());
    const story: string[] = [];
    await host.converge(project('random'));

    const run = async (words: string[], killAt: number) => {
      const { exitCode, stdout, stderr } = await host.sysinit([...words, '--settle', '0'], { env: killingAt(killAt) });
      story.push(`$ sysinit ${words.join(' ')}: ${exitCode}\n${stdout}${stderr}`);
      // The one refusal that these manifests can earn is that of a file which differs.
      if (exitCode === 1) expect(stderr, story.join('\n')).toContain('--adopt');
      else expect([0, 3, 137], story.join('\n')).toContain(exitCode);
    };

    // An edit goes to a file that sysinit wrote, or to a path that it has pruned. Any other would make another host of it.
    const edit = async ({ which, replaces }, mark: string) => {
      const written = lines(
        await host.sh(`grep -sl -e '^ours' -e '^# Managed by' ${PATHS.join(' ')} ${RELEASE}/member || true`),
      );
      const now = await contents(host, PATHS.join(' '));
      const paths = [...written, ...FILES.filter((path) => original.has(path) && !now.has(path))];
      if (await host.exists(DIRECTORY)) paths.push(`${DIRECTORY}/written-by-a-service`);
      const path = paths[which % paths.length];
      if (!path) return;
      const isUnit = UNIT_FILES.includes(path);
      const text = isUnit
        ? `[Service]\n${path.endsWith('.service') ? 'ExecStart=\nExecStart=/bin/sleep 9999\n' : ''}`
        : '';
      // Someone's own unit, where the host had none, would rightly stay.
      const redirect = replaces && (!isUnit || original.has(path)) ? '>' : '>>';
      await host.sh(`printf '# ${mark}\n${text}' ${redirect}${path}`);
      story.push(`${mark} ${redirect}${path}`);
      if (![...original.values()].includes(now.get(path))) foreign.delete(now.get(path));
      foreign.add((await contents(host, path)).get(path));
    };

    for (const [index, step] of steps.entries()) {
      if (step.does === 'edit') await edit(step, `edit ${index}`);
      else if (step.does === 'apply') {
        const flags = [step.adopt && '--adopt', step.prune && '--prune'].filter(Boolean);
        await run(['apply', '-f', await host.writeManifest(manifestFor(step, served)), ...flags], step.killAt);
      } else {
        const { generations } = await json(host, 'history');
        await run(['rollback', String(generations[step.which % generations.length].generation)], step.killAt);
      }
      const existing = new Set((await contents(host, `${PATHS.join(' ')} ${KEPT}`)).values());
      expect(without([...foreign], [...existing]), story.join('\n')).toEqual([]);
    }

    // Without --adopt, a file that someone has put at a pruned path would stay.
    await run(['rollback', '1', '--adopt'], 0);
    expect(await look(host, had), story.join('\n')).toEqual(before);
    const left = await contents(host, PATHS.join(' '));
    const ours = [...left].filter(([, digest]) => !foreign.has(digest));
    const existing = new Set([...left.values(), ...(await contents(host, KEPT)).values()]);
    expect([ours, without([...foreign], [...existing])], story.join('\n')).toEqual([[], []]);
    expect(
      await host.sh(`find /srv/site ${ETC} -name '.*' ! \\( -name '*.sysinit-kept' ! -empty \\)`),
      story.join('\n'),
    ).toBe('');
  },
);
