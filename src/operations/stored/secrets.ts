import {
  distinct,
  type Entry,
  readDefinitions,
  type Scope,
  secretValues,
  settingsOfEntry,
  templateOf,
  union,
  UnitTree,
} from '../../../reconciler/index.js';
import { isOwn, isVisible, type ScopeContext } from '../../host/scope-context.js';
import { stateFolder } from '../../host/state/paths.js';
import { openHost } from '../../host/systemd/host.js';
import { usualLayout } from '../../host/systemd/layout.js';
import { resolveLiveScope } from '../session/scopes.js';
import type { Session } from '../session/session.js';
import { findStored } from './projects.js';

/** The secrets of every project that has been applied here, as far as the caller may read its state. */
export async function findSecrets(
  session: Session,
  { unit, scope }: { unit: string; scope: Scope },
): Promise<string[]> {
  const named = await resolveLiveScope(scope);
  const ofScope = named && isVisible(named) ? await findStored(session, { scope }) : [];
  const contexts = distinct([...(await findStored(session, {})), ...ofScope], stateFolder);
  return union(...(await Promise.all(contexts.map((context) => session.runAsCaller(readSecrets, context, { unit })))));
}

/** The values that one project's state knows to be secret, and that a unit may have logged. */
export async function readSecrets(context: ScopeContext, { unit }: { unit: string }): Promise<string[]> {
  if (!isOwn(context)) return [];
  const { store } = openHost(context);
  const [{ state }, definitions] = await Promise.all([store.read(), readDefinitions(store)]);
  const entries = definitions.flatMap(({ units }) => units).filter(({ name }) => familyOf(name) === familyOf(unit));
  // A change that is unfinished, or was left failing, is in no generation.
  const files = Object.entries(state.inventory.unitFiles).map(([path, { text = '' }]): [string, Entry] => [
    path,
    { kind: 'file', content: text, mode: 0o600 },
  ]);
  const settings = [
    ...entries.map(settingsOfEntry),
    new UnitTree(usualLayout(context), new Map(files)).settings(unit),
    state.units[unit]?.startedWith?.settings ?? {},
  ];
  return union(...definitions.map(({ secrets }) => secrets), settings.flatMap(secretValues));
}

/** The logs of a template are those of its instances, and an instance has its template's settings. */
function familyOf(unit: string): string {
  return templateOf(unit) ?? unit;
}
