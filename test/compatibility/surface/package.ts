import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { add, type Surface } from './surface.js';

export function packageJson(folder: string) {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

/** Runs a bin of a built package, away from any manifest, and gives its output. */
export async function runBin(folder: string, bin: string, args: string[], input = '') {
  const script = join(folder, packageJson(folder).bin[bin]);
  return (await execa(process.execPath, [script, ...args], { cwd: join(folder, 'dist'), input })).stdout;
}

/** What can be imported from a built package, the commands of each bin, and the names that the shell defines. */
export async function packageSurface(folder: string) {
  const { bin, exports } = packageJson(folder);
  const surface: Surface = {};
  const isBuilt = (path) => existsSync(join(folder, exports[path].default ?? exports[path]));
  add(surface, 'exports', Object.keys(exports).filter(isBuilt));
  for (const name of Object.keys(bin)) {
    const [commands] = /^(Commands|Deploy):$.*/ms.exec(await runBin(folder, name, ['--help']));
    add(surface, name, commands.match(/(?<=^ {2})[a-z][\w-]*/gm));
  }
  add(surface, 'shell', await shellNames(folder));
  return surface;
}

async function shellNames(folder: string) {
  const input = "console.log(Object.keys(globalThis).join(' '))\n";
  const [ours] = (await runBin(folder, 'sysinit', ['shell'], input)).split('\n');
  return ours.split(' ').filter((name) => !(name in globalThis));
}
