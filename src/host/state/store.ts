import { existsSync, readdirSync, readFileSync } from 'node:fs';
import {
  adjustForReboot,
  decodeState,
  type Diagnostic,
  emptyState,
  encodeState,
  type Generation,
  isGeneration,
  publicState,
  type State,
  STATE_VERSION,
  type StateStore,
  SysinitError,
  type Write,
} from '../../../reconciler/index.js';
import { describeFsError, isAbsent, isDenied } from '../files/errors.js';
import { onDisk } from '../files/root.js';
import { writeAll } from '../files/write.js';
import { hasManager, type ScopeContext } from '../scope-context.js';
import { lockFile } from './lock.js';
import { lockPath, stateFolder } from './paths.js';
import { refuseNewerFormat } from './versioned-file.js';

const GENERATIONS_KEPT = 20;
const BOOT_ID = '/proc/sys/kernel/random/boot_id';

/** One project's state in one scope, as JSON files. docs/state.md describes them. */
export class FileStore implements StateStore {
  private readonly folder: string;
  /** The text of a damaged state, which is set aside rather than overwritten. */
  private damaged?: string;

  constructor(private readonly context: ScopeContext) {
    this.folder = stateFolder(context);
  }

  lock(onWait: () => void, signal?: AbortSignal): Promise<() => void> {
    return lockFile(lockPath(this.context), onWait, signal);
  }

  read(): Promise<{ state: State; diagnostics: Diagnostic[] }> {
    const text = this.readText('state.json', 'public.json');
    const state = decodeState(this.parse(text, 'state.json'));
    if (state) return Promise.resolve({ state: adjustForReboot(state, this.boot()), diagnostics: [] });
    this.damaged = text;
    if (text === undefined) return Promise.resolve({ state: emptyState(), diagnostics: [] });
    const message = `${this.folder}/state.json is damaged, and is not used`;
    const hint = 'the next apply sets it aside and starts a new one; nothing is restarted or removed for it';
    return Promise.resolve({
      state: { ...emptyState(), damaged: true },
      diagnostics: [{ severity: 'warning', message, hint }],
    });
  }

  async write(given: State): Promise<void> {
    const pending = given.pendingTransaction;
    const state = { ...given, pendingTransaction: pending && { ...pending, boot: this.boot() } };
    const aside = this.damaged === undefined ? [] : [this.file('state.json.damaged', this.damaged)];
    // Nobody but its user plans a user's scope.
    const shared = this.context.account ? [] : [this.file('public.json', encodeState(publicState(state)), 0o644)];
    // state.json comes last: while it has a pending transaction, the next apply writes both again.
    await writeAll([...aside, ...shared, this.file('state.json', encodeState(state))], this.context.root);
    this.damaged = undefined;
  }

  generationNumbers(): Promise<number[]> {
    const folder = onDisk(this.context.root, `${this.folder}/generations`);
    const names = existsSync(folder) ? readdirSync(folder).filter((name) => /^\d+\.json$/.test(name)) : [];
    return Promise.resolve(names.map((name) => parseInt(name)).sort((first, second) => first - second));
  }

  readGeneration(number: number): Promise<Generation | undefined> {
    const name = `generations/${number}.json`;
    const data = this.parse(this.readText(name), name);
    return Promise.resolve(isGeneration(data) ? data : undefined);
  }

  async addGeneration(generation: Generation): Promise<void> {
    const outdated = (await this.generationNumbers()).slice(0, 1 - GENERATIONS_KEPT);
    const removals = outdated.map((number) => ({
      path: `${this.folder}/generations/${number}.json`,
      entry: null,
    }));
    await writeAll(
      [...removals, this.file(`generations/${generation.number}.json`, JSON.stringify(generation))],
      this.context.root,
    );
  }

  private boot(): string | undefined {
    return hasManager(this.context) && existsSync(BOOT_ID) ? readFileSync(BOOT_ID, 'utf8').trim() : undefined;
  }

  private file(name: string, content: string, mode = 0o600): Write {
    return { path: `${this.folder}/${name}`, entry: { kind: 'file', content, mode } };
  }

  private readText(name: string, whenDenied?: string): string | undefined {
    try {
      return readFileSync(onDisk(this.context.root, `${this.folder}/${name}`), 'utf8');
    } catch (error) {
      if (isAbsent(error)) return undefined;
      if (isDenied(error) && whenDenied) return this.readText(whenDenied);
      const hint = isDenied(error) ? 'run this as root' : undefined;
      throw new SysinitError(`cannot read ${this.folder}/${name}: ${describeFsError(error)}`, { hint, cause: error });
    }
  }

  /** Undefined if it is no JSON. */
  private parse(text: string | undefined, name: string): unknown {
    let data: unknown;
    try {
      data = JSON.parse(text ?? '');
    } catch {
      return undefined;
    }
    refuseNewerFormat(`${this.folder}/${name}`, data, STATE_VERSION);
    return data;
  }
}
