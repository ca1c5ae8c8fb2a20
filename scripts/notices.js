import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

/** The bundles hold copies of the dependencies, whose licences ask that their notices go along. */
export function writeNotices(file, more = []) {
  const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));
  const shipped = Object.entries(packages).filter(([path, { dev }]) => path !== '' && !dev && existsSync(path));
  const notices = shipped.map(([path, { version, license }]) => {
    const texts = readdirSync(path).filter((name) => /^(licen[sc]e|copying|notice)/i.test(name));
    const title = `${path.replace(/.*node_modules\//, '')} ${version} (${license ?? 'see below'})`;
    return [title, ...texts.map((name) => readFileSync(`${path}/${name}`, 'utf8').trim())].join('\n\n');
  });
  writeFileSync(file, `${[...more, ...notices].join(`\n\n${'-'.repeat(80)}\n\n`)}\n`);
}
