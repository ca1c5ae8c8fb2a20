import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import {
  adjustForReboot,
  decodeGeneration,
  decodeGenerationHeader,
  decodeOtherScopes,
  decodeState,
  type Diagnostic,
  emptyState,
  encodeGeneration,
  encodeState,
  type Generation,
  type GenerationHeader,
  isOutdatedGeneration,
  publicState,
  type State,
  STATE_VERSION,
  type StateStore,
  SysinitError,
  withWrittenFrom,
} from '../../../reconciler/index.js';
import { describeFsError, isAbsent, isDenied } from '../files/errors.js';
import type { FileWrite } from '../files/file-write.js';
import { onDisk, realNameOf } from '../files/root.js';
import { writeAll } from '../files/write.js';
import { hasManager, type ScopeContext } from '../scope-context.js';
import { ArchiveRecords } from './archive-records.js';
import { ContentStore } from './content-store.js';
import { lockFile } from './lock.js';
import { lockPath, stateFolder } from './paths.js';
import { refuseNewerFormat } from './versioned-file.js';

const GENERATIONS_KEPT = 20;
const GENERATIONS_WITH_DOWNLOADS = 3;
const BOOT_ID = '/proc/sys/kernel/random/boot_id';

/** One project's state in one scope, as JSON files and a content store. docs/state.md describes them. */
export class FileStore implements StateStore {
  readonly contents: ContentStore;
  private readonly folder: string;
  /** The text of a damaged state, which is set aside rather than overwritten. */
  private damaged?: string;
  /** state.json has the present format. It gets that last, so the generations have it too. */
  private isUpgraded = false;

  constructor(private readonly context: ScopeContext) {
    this.folder = stateFolder(context);
    this.contents = new ContentStore(context);
  }

  lock(onWait: () => void, signal?: AbortSignal): Promise<() => void> {
    return lockFile(lockPath(this.context), onWait, signal);
  }

  async read(): Promise<{ state: State; diagnostics: Diagnostic[] }> {
    const text = this.readText('state.json', 'public.json');
    const stored = decodeState(this.parse(text, 'state.json'), this.contents.read);
    if (stored) {
      this.isUpgraded = !stored.outdated;
      const state = stored.outdated ? await this.upgrade(stored) : stored;
      return { state: adjustForReboot(state, this.boot()), diagnostics: [] };
    }
    this.damaged = text;
    if (text === undefined) return { state: emptyState(), diagnostics: [] };
    const message = `${this.folder}/state.json is damaged, and is not used`;
    const hint = 'the next apply sets it aside and starts a new one; nothing is restarted or removed for it';
    return { state: { ...emptyState(), damaged: true }, diagnostics: [{ severity: 'warning', message, hint }] };
  }

  readOtherScopes(): State['otherScopes'] {
    return decodeOtherScopes(this.parse(this.readText('state.json', 'public.json'), 'state.json'));
  }

  async write(given: State): Promise<void> {
    const pending = given.pendingTransaction;
    const state = { ...given, pendingTransaction: pending && { ...pending, boot: this.boot() } };
    if (!this.isUpgraded) await this.upgradeGenerations();
    const { text, contents } = encodeState(state);
    await this.contents.add(contents);
    const aside = this.damaged === undefined ? [] : [this.file('state.json.damaged', this.damaged)];
    // Nobody but its user plans a user's scope.
    const shared = this.context.account ? [] : [this.file('public.json', encodeState(publicState(state)).text, 0o644)];
    // state.json comes last: while it has a pending transaction, the next apply writes both again.
    await writeAll([...aside, ...shared, this.file('state.json', text)], this.context.root);
    [this.damaged, this.isUpgraded] = [undefined, true];
    // What cannot be collected now is collected by a later apply.
    if (!pending) await this.collect(state).catch(() => undefined);
  }

  generationNumbers(): Promise<number[]> {
    const folder = onDisk(this.context.root, `${this.folder}/generations`);
    const names = existsSync(folder) ? readdirSync(folder).filter((name) => /^\d+\.json$/.test(name)) : [];
    return Promise.resolve(names.map((name) => parseInt(name)).sort((first, second) => first - second));
  }

  readGeneration(number: number, withFiles = true): Promise<Generation | undefined> {
    return Promise.resolve().then(() => decodeGeneration(this.parseGeneration(number), this.contents.read, withFiles));
  }

  /** By number, with no content read. Undefined for a generation that is damaged, or lacks a content. */
  async readHeaders(): Promise<Map<number, GenerationHeader | undefined>> {
    const headers = (await this.generationNumbers()).map((number) => ({ number, header: this.readHeader(number) }));
    const stored = new Set(this.contents.names());
    const isWhole = (header?: GenerationHeader): boolean => header?.contents.every((name) => stored.has(name)) ?? false;
    return new Map(headers.map(({ number, header }) => [number, isWhole(header) ? header : undefined]));
  }

  async addGeneration(generation: Generation): Promise<void> {
    const outdated = (await this.generationNumbers()).slice(0, 1 - GENERATIONS_KEPT);
    const removals = outdated.map((number) => ({ path: `${this.folder}/generations/${number}.json`, entry: null }));
    await this.writeGeneration(generation.number, generation, removals);
  }

  async restoreGeneration(generation: Generation): Promise<void> {
    const { number, desired } = generation;
    const header = this.readHeader(number);
    const path = onDisk(this.context.root, `${this.folder}/generations/${number}.json`);
    if (header && this.contents.hasAll(header.contents, statSync(path).mtimeMs)) return;
    const { contents, downloads, ...kept } = header ?? {};
    await this.writeGeneration(number, { ...generation, ...kept, desired });
  }

  private async writeGeneration(number: number, generation: Generation, before: FileWrite[] = []): Promise<void> {
    const { text, contents } = encodeGeneration(generation);
    await this.contents.add(contents);
    await writeAll([...before, this.file(`generations/${number}.json`, text)], this.context.root);
  }

  /** Each file says which format it has, and changes by one rename. So this may be killed, and begun again. */
  private async upgradeGenerations(): Promise<void> {
    for (const number of await this.generationNumbers()) {
      const data = this.parseGeneration(number);
      const generation = isOutdatedGeneration(data) && decodeGeneration(data, this.contents.read, true);
      if (generation) await this.writeGeneration(number, generation);
    }
  }

  private async collect({ inventory }: State): Promise<void> {
    const headers = (await this.generationNumbers()).map((number) => this.readHeader(number));
    const downloads = headers.slice(-GENERATIONS_WITH_DOWNLOADS).flatMap((header) => header?.downloads ?? []);
    const needed = new Set([...headers.flatMap((header) => header?.contents ?? []), ...downloads]);
    this.contents.collect(needed);
    const records = new ArchiveRecords(this.context);
    if (!records.isEmpty())
      records.collect(
        Object.keys(inventory.files).map((path) => realNameOf(this.context.root, path)),
        needed,
      );
  }

  private async upgrade(state: State): Promise<State> {
    // Only the owner of the state may read a generation.
    const current = state.generation && (await this.readGeneration(state.generation.number).catch(() => undefined));
    return { ...withWrittenFrom(state, current?.desired), noOriginalsUntil: (await this.generationNumbers()).at(-1) };
  }

  private readHeader(number: number): GenerationHeader | undefined {
    return decodeGenerationHeader(this.parseGeneration(number));
  }

  private parseGeneration(number: number): unknown {
    const name = `generations/${number}.json`;
    return this.parse(this.readText(name), name);
  }

  private boot(): string | undefined {
    return hasManager(this.context) && existsSync(BOOT_ID) ? readFileSync(BOOT_ID, 'utf8').trim() : undefined;
  }

  private file(name: string, content: string, mode = 0o600): FileWrite {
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
