import { existsSync } from 'node:fs';
import { isSingleExecutable, readBuildFile } from '../host/build-files.js';

/** What the single executable takes in place of Node's `-e` and a loader. Every release keeps it, for `--host`. */
export const WORKER_FLAG = '--worker';

// It must run on any Node, if only to say that this one is too old.
export const INPUT_LOADER = `
var text = "";
if (parseInt(process.versions.node) < 20) {
  console.error("sysinit needs Node 20 or newer, and this is " + process.version);
  process.exit(1);
}
process.stdin.setEncoding("utf8").on("data", function load(chunk) {
  text += chunk;
  if (chunk.indexOf("\\n") < 0) return;
  process.stdin.removeListener("data", load);
  global.sysinitWorkerCode = JSON.parse(text);
  new Function("require", global.sysinitWorkerCode)(require);
});`.replace(/\n\s*/g, ' ');

export const FILE_LOADER = `var fs = require("fs"), path = process.argv.at(-1);
global.sysinitWorkerCode = fs.readFileSync(path, "utf8"); fs.unlinkSync(path);
new Function("require", global.sysinitWorkerCode)(require);`;

/**
 * The words that start a worker on `program`, which is our own Node or executable under some name. It takes its code
 * from standard input, or else from `codeFile`, which it removes.
 */
export function workerCommand(program: string = ownProgram(), codeFile?: string): string[] {
  const loader = isSingleExecutable() ? [WORKER_FLAG] : ['-e', codeFile ? FILE_LOADER : INPUT_LOADER];
  return [program, ...loader, ...(codeFile ? [codeFile] : [])];
}

/** The very file that runs this process, even after an upgrade has replaced or removed it. */
export function runningProgram(): string {
  return `/proc/${process.pid}/exe`;
}

/** A sudoers rule needs the real path. */
function ownProgram(): string {
  return existsSync(process.execPath) ? process.execPath : runningProgram();
}

/** A worker has no file to read, and passes on the code that it was sent. */
export function workerCode(): string {
  const { sysinitWorkerCode } = globalThis as { sysinitWorkerCode?: string };
  const code = sysinitWorkerCode ?? readBuildFile('worker.cjs')?.toString();
  if (code === undefined) throw new Error('worker.cjs is missing; install sysinit again');
  return code;
}
