import fc from 'fast-check';
import { crashing } from '../apply/support.js';
import { ETC, LIB } from '../units/support.js';
import { decorate, project } from './support.js';

export const FILES = ['a', 'b', 'c', 'sub/d'].map((name) => `/srv/site/${name}`);
export const SERVICES = ['r-one', 'r-two', 'r-three'];
export const PACKAGED = 'r-packaged';
export const UNIT_FILES = SERVICES.flatMap((name) => [`${ETC}/${name}.service`, `${ETC}/${name}.service.d/tune.conf`]);
export const [DIRECTORY, RELEASE] = ['/srv/site/directory', '/srv/site/release'];
export const PATHS = [...FILES, DIRECTORY, RELEASE, ...UNIT_FILES];

const each = <Value>(items: string[], arbitrary: fc.Arbitrary<Value>) => fc.tuple(...items.map(() => arbitrary));
const likely = (weight: number) => fc.nat(9).map((number) => number < weight);
const access = {
  mode: fc.constantFrom('644', '600', '640', '755'),
  owner: fc.constantFrom('root:root', 'bob:bob', 'root:bob'),
  isDecorated: fc.boolean(),
};

const hostArbitrary = fc.record({
  files: each(FILES, fc.record({ kind: fc.constantFrom('text', 'text', 'binary', 'link', 'none'), ...access })),
  units: each(
    SERVICES,
    fc.record({ exists: likely(8), hasDropin: fc.boolean(), enabled: fc.boolean(), running: fc.boolean(), ...access }),
  ),
  directory: fc.constantFrom('none', 'empty', 'full'),
  release: fc.constantFrom('none', 'empty', 'full', 'full', 'file'),
  packaged: fc.constantFrom('mask', 'enable --now', 'start', 'disable'),
});

/** `equal` is what the hand-made file has, and a number is a version of ours. */
const version = fc.constantFrom(undefined, 'equal', 1, 2);
const state = fc.constantFrom('started', 'started', 'stopped', 'unmanaged');
const killAt = fc.oneof({ arbitrary: fc.constant(0), weight: 2 }, fc.integer({ min: 1, max: 80 }));
const stepArbitrary = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.record({
      does: fc.constant('apply'),
      files: each(FILES, fc.oneof(version, fc.constantFrom('link', 'absent', 'download'))),
      directory: fc.constantFrom(undefined, { mode: '0750', owner: 'site' }, { mode: '0711' }),
      release: fc.constantFrom(undefined, 0, 1),
      units: each(SERVICES, fc.record({ version, dropin: version, enabled: fc.boolean(), state })),
      packaged: fc.constantFrom(
        undefined,
        { masked: true },
        { enabled: true, state: 'started' },
        { enabled: false, state: 'stopped' },
      ),
      adopt: likely(9),
      prune: fc.boolean(),
      fails: likely(2),
      killAt,
    }),
  },
  { weight: 3, arbitrary: fc.record({ does: fc.constant('edit'), which: fc.nat(), replaces: fc.boolean() }) },
  { weight: 1, arbitrary: fc.record({ does: fc.constant('rollback'), which: fc.nat(), killAt }) },
);

export function drawStory(seed: number, length: number) {
  const steps = fc.array(stepArbitrary, { minLength: length, maxLength: length });
  return fc.sample(fc.record({ start: hostArbitrary, steps }), { seed, numRuns: 1, unbiased: true })[0];
}

const handMade = (path: string) => `theirs ${path}\n`;

/** The script that makes the host. */
export function setUpScript({ files, units, packaged: verb, directory, release }) {
  const finish = (path: string, { mode, owner, isDecorated }) =>
    `chown ${owner} ${path}; chmod ${mode} ${path}; ${isDecorated ? decorate(path) : ':'}`;
  const write = (path: string, text: string, how) =>
    `mkdir -p $(dirname ${path}); printf '${text}' >${path}; ${finish(path, how)}`;
  const unitText = (name: string) =>
    `# ${name}\n[Service]\nExecStart=/bin/sleep infinity\n[Install]\nWantedBy=multi-user.target\n`;
  const existing = SERVICES.flatMap((name, index) => (units[index].exists ? { name, ...units[index] } : []));
  return [
    `mkdir /srv/site; printf '${unitText(PACKAGED)}' >${LIB}/${PACKAGED}.service`,
    ...FILES.map((path, index) => {
      const { kind } = files[index];
      if (kind === 'link')
        return `mkdir -p $(dirname ${path}); ln -s /srv/elsewhere-${index} ${path}; chown -h bob ${path}`;
      return kind === 'none'
        ? ':'
        : write(path, `${kind === 'binary' ? '\\377\\0' : ''}${handMade(path)}`, files[index]);
    }),
    ...[
      [DIRECTORY, directory],
      [RELEASE, release],
    ].map(([path, kind]) => {
      const folder = `install -d -o bob -m 700 ${path}`;
      return { none: ':', empty: folder, full: `${folder}; echo ${path} >${path}/data`, file: `echo ${path} >${path}` }[
        kind
      ];
    }),
    ...existing.map((unit) => write(`${ETC}/${unit.name}.service`, unitText(unit.name), unit)),
    ...existing
      .filter(({ hasDropin }) => hasDropin)
      .map((unit) => write(`${ETC}/${unit.name}.service.d/tune.conf`, `# ${unit.name}\n[Service]\nNice=9\n`, unit)),
    `systemctl daemon-reload; systemctl ${verb} ${PACKAGED}`,
    ...existing.map(({ name, enabled }) => (enabled ? `systemctl enable ${name}` : ':')),
    ...existing.map(({ name, running }) => (running ? `systemctl start ${name}` : ':')),
  ].join('\n');
}

/** `served` has the entries for a download and for two releases. */
export function manifestFor({ files, units, packaged: entry, fails, directory, release }, served) {
  const others = { link: { link: 'ours' }, absent: { absent: true }, download: served.download };
  const entryOf = (path: string, which) =>
    others[which] ?? { content: which === 'equal' ? handMade(path) : `ours ${which}\n` };
  const unitOf = ({ version: which, dropin, enabled, state: wanted }) => ({
    Service: { ExecStart: '/bin/sleep infinity', ...(which !== 'equal' && { Environment: `OURS=${which}` }) },
    Install: { WantedBy: which === 2 ? 'timers.target' : 'multi-user.target' },
    dropins: dropin ? { tune: { Service: { Nice: dropin === 'equal' ? 9 : dropin } } } : {},
    enabled,
    state: wanted,
  });
  const manifest = project('random', {
    files: {
      ...Object.fromEntries(
        FILES.flatMap((path, index) => (files[index] ? [[path, entryOf(path, files[index])]] : [])),
      ),
      ...(directory && { [DIRECTORY]: { directory: true, ...directory } }),
      ...(release !== undefined && { [RELEASE]: served.releases[release] }),
    },
    units: {
      ...Object.fromEntries(
        SERVICES.flatMap((name, index) => (units[index].version ? [[name, unitOf(units[index])]] : [])),
      ),
      ...(entry && { [PACKAGED]: entry }),
      ...(fails && { 'r-broken': crashing('r-broken') }),
    },
  });
  return { ...manifest, users: directory?.owner ? { site: {} } : {} };
}
