import { existsSync } from 'node:fs';
import { type ProjectRef, union, without } from '../../../reconciler/index.js';
import { realNameOf } from '../../host/files/root.js';
import { isVisible, type ScopeContext } from '../../host/scope-context.js';
import { archiveFinder } from '../../host/state/archive-reader.js';
import { suspensionsPath } from '../../host/state/suspensions.js';
import { openHost } from '../../host/systemd/host.js';
import { contextsOf } from '../session/scopes.js';
import type { Session } from '../session/session.js';

/** The paths whose change may call for a step. */
export interface DriftPaths {
  /** With all that is below them. */
  deep: string[];
  /** Directories, links and unpacked folders. What is in them, or behind them, may be large or busy. */
  shallow: string[];
  /** The unpacked folders, whose members are not watched even where a unit names them. */
  unpacked: string[];
  /** The files that hold the suspensions. */
  suspensions: string[];
}

export async function findDriftPaths(session: Session, projectRef: ProjectRef): Promise<DriftPaths> {
  const contexts = (await contextsOf(projectRef)).filter(isVisible);
  const all = await Promise.all(contexts.map((context) => session.runAsCaller(readDriftPaths, context, undefined)));
  const joined = (key: keyof DriftPaths): string[] => union(...all.map((paths) => paths[key]));
  return {
    deep: joined('deep'),
    shallow: joined('shallow'),
    unpacked: joined('unpacked'),
    suspensions: joined('suspensions'),
  };
}

export async function readDriftPaths(context: ScopeContext): Promise<DriftPaths> {
  const { reader, store } = openHost(context);
  const { inventory, units } = (await store.read()).state;
  const watched = Object.values(units).flatMap((record) => Object.keys(record.watched));
  const own = Object.keys(inventory.files);
  const shallow = own.filter((path) => inventory.files[path]?.role !== undefined);
  const archiveAt = archiveFinder(context);
  const unpacked = shallow
    .map((path) => realNameOf(undefined, path))
    .filter((path) => existsSync(path) && archiveAt(path));
  const { configDir, quadletDir } = await reader.layout();
  const hasQuadlets = Object.values(inventory.units).some(({ quadlet }) => quadlet !== undefined);
  const deep = [configDir, ...(hasQuadlets ? [quadletDir] : []), ...without(own, shallow), ...watched];
  return { deep, shallow, unpacked, suspensions: [suspensionsPath(context)] };
}
