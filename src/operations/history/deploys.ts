import { type Desired, digestOf, emptyDesired, SysinitError } from '../../../reconciler/index.js';
import type { ScopeContext } from '../../host/scope-context.js';
import type { Session } from '../session/session.js';
import { readGeneration, readHistory } from '../stored/generations.js';
import { findStored, type Selection } from '../stored/projects.js';
import { describeScope } from './rollback-targets.js';

/** A generation's definition, and that of the one before it. */
export interface GenerationChange {
  before: Desired;
  after: Desired;
  revisions: (string | undefined)[];
}

/** The last deploy of one host. */
export interface LastDeploy {
  time: string;
  /** It was cut short, or left failing. */
  isUnsettled: boolean;
  isFirst: boolean;
  /** Two hosts that share one of these had the same deploy. */
  marks: string[];
}

export async function findGenerationChange(
  session: Session,
  request: Selection & { generation: number },
): Promise<GenerationChange> {
  const found: ScopeContext[] = [];
  for (const context of await findStored(session, request)) {
    const history = await session.runAsOwner(readHistory, context, undefined);
    if (history.some(({ generation }) => generation === request.generation)) found.push(context);
  }
  const [context, ...others] = found;
  if (context && others.length === 0) return changeOf(session, context, request.generation);
  throw context
    ? new SysinitError(`several projects or scopes have a generation ${request.generation}`, {
        hint: 'name one with --project and --scope',
      })
    : new SysinitError(`generation ${request.generation} is not kept`, { hint: '"sysinit history" lists what is' });
}

export async function findLastDeploy(session: Session, selection: Selection): Promise<LastDeploy | undefined> {
  const scopes = [];
  for (const context of await findStored(session, selection)) {
    const history = await session.runAsOwner(readHistory, context, undefined);
    const { time = '', settled } = await describeScope(session, context, history);
    scopes.push({ context, time, settled, history });
  }
  const last = scopes.toSorted((one, other) => one.time.localeCompare(other.time)).at(-1);
  if (!last) return undefined;
  const isUnsettled = scopes.some(({ settled }) => !settled);
  const isFirst = scopes.every(({ history }) => history.every(({ time }) => time === last.time));
  const number = last.history.find(({ current }) => current)?.generation;
  if (number === undefined) return isUnsettled ? { time: '', isUnsettled, isFirst, marks: [] } : undefined;
  // Hosts that were deployed one by one have gone the same way: between the same commits, or the same definitions.
  const { before, after, revisions } = await changeOf(session, last.context, number);
  const commits = revisions[1] !== undefined && revisions[0] !== revisions[1] ? [revisions.join(' ')] : [];
  return {
    time: last.time,
    isUnsettled,
    isFirst,
    marks: [last.time, ...commits, digestOf(JSON.stringify([before, after]))],
  };
}

/** Says of each host whether a rollback of all of them has anything to undo there. */
export function whereLastDeployLanded(deploys: (LastDeploy | undefined)[]): boolean[] {
  const known = deploys
    .filter((deploy) => deploy !== undefined)
    .sort((one, other) => one.time.localeCompare(other.time));
  // A host that has only just joined says nothing of what the others had last.
  const newest = known.findLast(({ isFirst }) => !isFirst) ?? known.at(-1);
  const hadIt = (deploy?: LastDeploy): boolean => deploy?.marks.some((mark) => newest?.marks.includes(mark)) ?? false;
  return deploys.map((deploy) => !newest || deploy?.isUnsettled === true || hadIt(deploy));
}

async function changeOf(session: Session, context: ScopeContext, number: number): Promise<GenerationChange> {
  const history = await session.runAsOwner(readHistory, context, undefined);
  const earlier = history.findLast(({ generation }) => generation < number)?.generation;
  const before =
    earlier === undefined ? undefined : await session.runAsOwner(readGeneration, context, { number: earlier });
  const after = await session.runAsOwner(readGeneration, context, { number });
  return {
    before: before?.desired ?? emptyDesired(context.project),
    after: after.desired,
    revisions: [before?.revision, after.revision],
  };
}
