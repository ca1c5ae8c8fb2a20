import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, expect, test } from 'vitest';
import { complete } from '../../../src/cli/completion/complete.js';
import { buildProgram } from '../../../src/cli/program.js';
import { builtPackage } from '../api/support.js';
import { waitFor } from '../../host/support/wait.js';

const folder = builtPackage();

beforeAll(() => {
  mkdirSync(join(folder, 'bin'));
  for (const name of ['sysinit', 'sysinit-term']) symlinkSync(`../dist/${name}.js`, join(folder, 'bin', name));
  writeFileSync(join(folder, 'other file.yaml'), 'units: {zebra.timer: {state: started}}');
});

async function offered(...words: string[]) {
  const lines = (await complete(buildProgram('sysinit'), words)).split('\n');
  return lines.slice(1, -1).map((line) => line.split('\t')[0]);
}

test('every command and every flag is offered, and the hidden command is not', async () => {
  const commands = buildProgram('sysinit').commands.filter((command) => command.name() !== '__complete');

  expect(await offered('')).toEqual([...commands.map((command) => command.name()), 'help']);
  for (const command of commands) {
    const flags = command.options.filter(({ hidden }) => !hidden).map(({ long }) => long);
    expect(await offered(command.name(), '--')).toEqual(expect.arrayContaining([...flags, '--verbose', '--help']));
  }
});

test('units come from the manifests that are named, once each, and never from standard input', async () => {
  const config = join(folder, 'config.yaml');

  expect(await offered('stop', `--file=${config}`, 'front', '')).toEqual([
    'indexer',
    'queue@.service',
    'queue@a:b.service',
    'queue@c\\x2dd.service',
    'queue@mail.service',
  ]);
  expect(await offered('logs', '-f', config, 'front', '')).toEqual([]);
  expect(await offered('stop', '-f', '-', '')).toEqual([]);
});

/** What is typed before Tab, and the arguments that the command then gets. */
const CASES = [
  ['sysinit unl', 'unload'],
  ['sysinit start --dry', 'start|--dry-run'],
  ['sysinit plan --format j', 'plan|--format|json'],
  ['sysinit plan --format=j', 'plan|--format=json'],
  ['sysinit completion fi', 'completion|fish'],
  ['sysinit plan -f conf', 'plan|-f|config.yaml'],
  ['sysinit plan --file=conf', 'plan|--file=config.yaml'],
  ['sysinit stop fr', 'stop|front'],
  ['sysinit stop queue@a:', 'stop|queue@a:b.service'],
  ['sysinit stop queue@c', 'stop|queue@c\\x2dd.service'],
  ['sysinit stop -f other\\ file.yaml z', 'stop|-f|other file.yaml|zebra.timer'],
  ["sysinit stop -f 'other file.yaml' z", 'stop|-f|other file.yaml|zebra.timer'],
  ['sysinit-term --config config.yaml she', '--config|config.yaml|shell'],
];

test.for([
  ['bash', 'bash --norc', 'source <(sysinit completion bash)'],
  ['zsh', 'zsh -f', 'autoload compinit; compinit -u -D; source <(sysinit completion zsh)'],
  ['fish', 'fish --no-config', 'set -g fish_autosuggestion_enabled 0; sysinit completion fish | source'],
])('Tab completes commands, flags, values, files and units in %s', async ([name, shell, load]) => {
  const PATH = [join(folder, 'bin'), dirname(process.execPath), '/usr/bin', '/bin'].join(':');
  const log = join(folder, `${name}.log`);
  // Ctrl-A and "note" turn the completed line into arguments of a program that only writes them down.
  writeFileSync(
    join(folder, 'bin/note'),
    `#!/bin/sh\nshift; IFS='|'; printf '%s\\n' "$*" >>"$LOG"\necho "noted $(wc -l <"$LOG")."`,
    { mode: 0o755 },
  );
  const env = { PATH, HOME: folder, TERM: 'xterm', LOG: log };
  const terminal = execa('script', ['-qec', shell, '/dev/null'], {
    cwd: folder,
    env,
    extendEnv: false,
    reject: false,
  });
  let screen = '';
  terminal.stdout.on('data', (text) => (screen += text));
  try {
    terminal.stdin.write(`${load}; printf 'lo%s\\n' aded\n`);
    await waitFor(() => expect(screen).toContain('loaded'));
    for (const [index, [typed]] of CASES.entries()) {
      terminal.stdin.write(`${typed}\t\x01note \n`);
      await waitFor(() => expect(screen).toContain(`noted ${index + 1}.`));
    }
  } finally {
    terminal.kill();
    await terminal;
  }

  expect((await execa('cat', [log])).stdout.split('\n')).toEqual(CASES.map(([, words]) => words));
});
