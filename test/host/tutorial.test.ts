import { readFileSync } from 'node:fs';
import { expect, PROJECT, test, waitFor } from './support/index.js';

const PAGE = readFileSync(`${PROJECT}docs/tutorial.md`, 'utf8');
const STEPS = [...PAGE.matchAll(/^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```)?/gms)].map(([, script, shown = '']) => ({
  script,
  lines: shown.split('\n').filter(Boolean),
}));
/** The reader is told to wait before these. */
const ONLY_LOOKS = /^sudo sysinit (logs|status).*\n$/;

test('the commands of the tutorial print what it shows, end in a running agent, and clean up', async ({ boot }) => {
  const host = await boot({ ownUsr: true });
  const run = async ({ script, lines }) => {
    const inTerminal = `exec 2>&1; cd "$(cat ~/.cwd 2>/dev/null || echo ~)"\n${script}pwd >~/.cwd`;
    const { exitCode, stdout } = await host.run(['bash', '-ec', inTerminal], { user: 'alice' });
    const printed = stdout.replace(/ +/g, ' ');
    const missing = lines.filter((line) => !printed.includes(line.replace(/ +/g, ' ').replace(/ ?…$/, '')));
    expect({ exitCode, missing }, `${script}\n${stdout}`).toEqual({ exitCode: 0, missing: [] });
  };
  for (const step of STEPS.slice(0, -1)) {
    await (ONLY_LOOKS.test(step.script) ? waitFor(() => run(step)) : run(step));
    // A reader's few seconds also let the agent finish its pass, which holds the lock.
    if (ONLY_LOOKS.test(step.script)) await host.output(['flock', '/run/sysinit-system.lock', 'true']);
  }
  expect(await host.property('sysinit-agent', 'ActiveState')).toBe('active');
  expect([await host.variable('greeter', 'GREETING'), await host.variable('greeter', 'TOKEN')]).toEqual([
    'Good night',
    'tulip-1234',
  ]);
  // The apply by hand has its commit too, although the age key is outside the repository.
  const { generations } = JSON.parse(await host.output(['sysinit', 'history', '--format', 'json']));
  expect(generations.slice(-2).map(({ revision }) => revision?.length)).toEqual([40, 40]);

  await run(STEPS.at(-1));
  expect(await host.sh('ls /etc/systemd/system /etc/*.env /srv 2>&1 || true')).not.toMatch(/greeter|sysinit|hosts/);
  expect(await host.property('sysinit-agent', 'ActiveState')).toBe('inactive');
});
