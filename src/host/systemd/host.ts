import type { Host, HostReader, HostWriter, UnitLayout } from '../../../reconciler/index.js';
import { accountId, readAccounts } from '../accounts.js';
import { hasProgram, runCheck } from '../check.js';
import { anchoredClock } from '../clock.js';
import { findAcls } from '../files/attributes.js';
import { listWatched } from '../files/listing.js';
import { readNames, readQuadlets, readUnitTree } from '../files/read.js';
import { onDisk } from '../files/root.js';
import { diskView, type FileView, inodeOf } from '../files/view.js';
import { findClosedListeners } from '../listeners.js';
import { findOpenPaths } from '../open-paths.js';
import { probe } from '../probe.js';
import { hasManager, type ScopeContext } from '../scope-context.js';
import { archiveFinder, compareArchive, findMountsIn, readPathsWithArchives } from '../state/archive-reader.js';
import { readClaims } from '../state/claims.js';
import { fileWriterOf } from '../state/file-writer.js';
import { FileStore } from '../state/store.js';
import { conditionsHold, findUpcoming, verifyStaged } from './analyze.js';
import { findGeneratorInputs } from './generators.js';
import { controlUnits, resetFailed } from './jobs.js';
import { readJournal } from './journal.js';
import { readLayout } from './layout.js';
import { createdAt, lacksImage, pullImage } from './podman.js';
import { generate } from './quadlet.js';
import { isManagerRunning, systemctl } from './systemctl.js';
import { addAccount } from './sysusers.js';
import { describeUnits, listUnits } from './units.js';

/** Where nothing runs, nothing has read a file. */
const EMPTY_VIEW: FileView = {
  at: (path) => (path === '/' ? inodeOf({ kind: 'folder' }) : undefined),
  namesIn: () => [],
};

/** The ports, on this machine's systemd and file system, with the rights of this process. */
export function openHost(context: ScopeContext): Host {
  const store = new FileStore(context);
  return {
    reader: readerOf(context),
    writer: writerOf(context, store),
    store,
    clock: anchoredClock(),
  };
}

function readerOf(context: ScopeContext): HostReader {
  const { root, scope } = context;
  let reading: Promise<UnitLayout> | undefined;
  let known: UnitLayout | undefined;
  const layout = (): Promise<UnitLayout> => (reading ??= readLayout(context).then((read) => (known = read)));
  // A user's manager may not be running yet, before lingering is turned on.
  const runs = (): boolean => hasManager(context) && (!context.account || isManagerRunning(context));
  return {
    layout,
    readUnitTree: async () => readUnitTree((await layout()).searchPath, root),
    readQuadlets: async () => readQuadlets(await layout(), root),
    // An image may get its Podman later, and this machine's has no say.
    generate: async (files) => (root === undefined ? generate(context, await layout(), files) : undefined),
    createdAt: (type, name) => createdAt(context, type, name),
    readPaths: (paths) => Promise.resolve(readPathsWithArchives(context, paths)),
    compareArchive: (path) => Promise.resolve(compareArchive(context, path)),
    listFolder: (path, most) => Promise.resolve(readNames(path, most, root)),
    findOpenPaths: (paths, units) =>
      Promise.resolve(
        new Map(hasManager(context) ? [...findOpenPaths(paths, units), ...findMountsIn(context, paths)] : []),
      ),
    findAcls: (paths) => findAcls(paths, root),
    readClaims: (paths) => readClaims(context, paths),
    list: (paths, writes) =>
      Promise.resolve(listWatched(hasManager(context) ? diskView(archiveFinder(context)) : EMPTY_VIEW, paths, writes)),
    hasProgram: (name) => Promise.resolve(hasProgram(name)),
    accountId: (kind, name) => accountId(kind, name, root),
    readAccounts: (kind, keys) => readAccounts(kind, keys, root),
    listUnits: async () => (runs() ? listUnits(context) : new Map()),
    describe: (units) => describeUnits(context, runs() ? units : []),
    async verify(files, units) {
      // With no wait, the program starts before the caller goes on to other work.
      const folders = (known ?? (await layout())).searchPath.map((folder) => onDisk(root, folder));
      const findings = (await verifyStaged(scope, folders, files, units)) ?? [];
      // It looks for programs on this machine, and an image may get its packages later.
      return findings.filter(({ file, severity }) => root === undefined || file !== undefined || severity === 'error');
    },
    conditionsHold: (conditions) => conditionsHold(scope, conditions),
    findClosedListeners: (listeners) => Promise.resolve(findClosedListeners(listeners)),
    findUpcoming,
    findGeneratorInputs: (paths) => Promise.resolve(findGeneratorInputs(context, paths)),
    journal: (unit, since, namespace) => readJournal(context, unit, since, namespace),
  };
}

function writerOf(context: ScopeContext, { contents }: FileStore): HostWriter {
  return {
    ...fileWriterOf(context, contents),
    daemonReload: async () => void (await systemctl(context, ['daemon-reload'])),
    // The plan has settled which links may be replaced.
    enable: async (units) => void (await systemctl(context, ['enable', '--no-reload', '--force'], units)),
    resetFailed: (units) => resetFailed(context, units),
    control: (call, giveUp) => controlUnits(context, call, giveUp),
    probe,
    lacks: async (call) => (call.kind === 'fetch' ? contents.lacks(call.download) : lacksImage(context, call)),
    pull: (call, options) => pullImage(context, call, options),
    addAccount: (addition) => addAccount(addition, context.root),
    check: (command, timeout, staged) =>
      runCheck(command, timeout, staged && { ...staged, source: contents.pathOf(staged.entry.digest ?? '') }),
  };
}
