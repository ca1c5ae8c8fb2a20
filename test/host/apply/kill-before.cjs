// A preload for Node that sends its own process SIGKILL just before effect number KILL_BEFORE, and names that effect
// on standard error. The end of the process counts as the last effect. Effects follow one another, so the moment
// before one is also the moment after the one before it.
const { ChildProcess } = process.getBuiltinModule('node:child_process');
const fs = process.getBuiltinModule('node:fs');
const { basename } = process.getBuiltinModule('node:path');

const QUERIES = ['show', 'list-units'];
let left = Number(process.env.KILL_BEFORE);

function effect(name) {
  if (--left !== 0) return;
  fs.writeSync(2, `killed before: ${name}\n`);
  process.kill(process.pid, 'SIGKILL');
}

function before(owner, method, nameOf) {
  const original = owner[method];
  owner[method] = function (...args) {
    const name = nameOf(...args);
    if (name) effect(name);
    return original.apply(this, args);
  };
}

// New content is made under a hidden name, so the effect of a write is its rename.
before(fs, 'renameSync', (_from, to) => `rename ${basename(to)}`);
before(fs, 'linkSync', (from) => `link ${basename(from)}`);
before(fs, 'unlinkSync', (path) => !isScratch(path) && `unlink ${basename(path)}`);
before(fs, 'rmdirSync', (path) => !isScratch(path) && isEmpty(path) && `rmdir ${basename(path)}`);
before(fs, 'mkdirSync', (path) => !isScratch(path) && !fs.existsSync(path) && `mkdir ${basename(path)}`);
before(ChildProcess.prototype, 'spawn', ({ args: [program, verb] }) =>
  program === 'systemctl' ? !QUERIES.includes(verb) && `systemctl ${verb}` : program === 'systemd-sysusers' && program,
);
process.getBuiltinModule('node:module').syncBuiltinESMExports();
process.on('exit', () => effect('the end'));

function isScratch(path) {
  return String(path).startsWith('/tmp/');
}

function isEmpty(folder) {
  return fs.existsSync(folder) && fs.readdirSync(folder).length === 0;
}
