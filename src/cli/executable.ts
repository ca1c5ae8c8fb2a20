// The entry point of the single executable.
import { basename } from 'node:path';
import { compileFunction } from 'node:vm';
import { LOAD_FLAG } from '../api/load-flag.js';
import { FILE_LOADER, INPUT_LOADER, WORKER_FLAG } from '../worker/code.js';
import { loadBundle, runBundled } from './bundles.js';

const args = process.argv.slice(2);
if (args[0] === WORKER_FLAG) {
  const load = compileFunction(args.length > 1 ? FILE_LOADER : INPUT_LOADER, ['require']) as (require: unknown) => void;
  load((name: string) => process.getBuiltinModule(name));
} else if (args[0] === LOAD_FLAG) {
  loadBundle('load-process');
} else {
  void runBundled(basename(process.argv0) === 'sysinit-term' ? 'sysinit-term' : 'sysinit', args);
}
