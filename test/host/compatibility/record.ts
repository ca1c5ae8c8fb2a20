import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { stringify } from 'yaml';
import { commandSurface } from '../../compatibility/surface/commands.js';
import { librarySurface } from '../../compatibility/surface/library.js';
import { manifestSurface } from '../../compatibility/surface/manifest.js';
import { packageJson, packageSurface } from '../../compatibility/surface/package.js';
import { typeSurface } from '../../compatibility/surface/types.js';
import { bootHost, PROJECT } from '../support/boot.js';
import { recordAgents } from './scenes/agents.js';
import { recordDepot } from './scenes/depot.js';
import { recordScopes } from './scenes/scopes.js';
import { recordShop } from './scenes/shop.js';
import { endpointSurface } from './surface/endpoints.js';
import { rehearsalSurface, reportSurface } from './surface/reports.js';
import { resourceSurface } from './surface/resources.js';

const [release, build] = [process.argv[2], resolve(process.argv[3])];
const fixtures = join(PROJECT, 'test/compatibility/fixtures', release);
if (existsSync(fixtures)) throw new Error(`${release} is recorded already, and what a release wrote never changes`);

const types = typeSurface(build);
const manifest = await manifestSurface(build);
// Downloads came in one release with the other resources, rollouts, originals and notifications.
const hasResources = manifest['.files.*'].includes('url');
const surface = {
  package: await packageSurface(build),
  commands: commandSurface(builtProgram()),
  manifest,
  library: withoutInternals(await librarySurface(build)),
  types,
  reports: await onHost(async (host) => ({
    ...(await reportSurface(host)),
    ...(hasResources && (await resourceSurface(host))),
  })),
  rehearsal: await rehearsalSurface(build),
  endpoints: await onHost(endpointSurface),
};
const stored = {
  ...(await onHost(recordShop)),
  ...(await onHost(recordAgents)),
  ...(await onHost(recordScopes)),
  ...(hasResources && (await onHost(recordDepot))),
};

mkdirSync(join(fixtures, 'stored'), { recursive: true });
writeFileSync(join(fixtures, 'surface.json'), compactJson(surface));
for (const [name, data] of Object.entries(stored))
  writeFileSync(join(fixtures, `stored/${name}.yaml`), stringify(data, { lineWidth: 0, blockQuote: 'literal' }));

/** Does the work on a fresh host whose `sysinit` is the release's. */
async function onHost(work) {
  const host = await bootHost({ binds: [{ source: build, target: '/opt/release' }] });
  try {
    await host.write(
      '/usr/local/bin/sysinit',
      `#!/bin/sh\nexec node /opt/release/${packageJson(build).bin.sysinit} "$@"\n`,
    );
    return await work(host);
  } finally {
    await host.remove();
  }
}

/** A method that the declarations leave out was never offered. */
function withoutInternals(library) {
  const isOffered = (name, fact) => !fact.endsWith('()') || types[name].includes(fact.slice(0, -2));
  return Object.fromEntries(
    Object.entries(library).map(([name, facts]) => [name, facts.filter((fact) => isOffered(name, fact))]),
  );
}

function builtProgram() {
  const bundle = join(build, 'dist/cli.cjs');
  // The bundle expects this from its launcher.
  globalThis.importMetaUrl = pathToFileURL(bundle).href;
  return createRequire(bundle)(bundle).buildProgram('sysinit');
}

/** Fills the lines of each list, or the directives alone would take thousands. Sorted, so that releases compare well. */
function compactJson(parts) {
  const sorted = Object.entries(parts).map(([name, part]) => [name, Object.fromEntries(Object.entries(part).sort())]);
  const fill = (list) =>
    list
      .trim()
      .replace(/\n +/g, '\0')
      .replace(/(.{1,113}|[^\0]+)(\0|$)/g, '      $1\n')
      .replaceAll('\0', ' ');
  return `${JSON.stringify(Object.fromEntries(sorted), undefined, 2).replace(/(^ {6}".*\n)+/gm, fill)}\n`;
}
