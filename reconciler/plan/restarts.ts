import { union } from '../diff/goal.js';
import { type Need, refusesRestart } from '../diff/needs.js';
import { listOf, without } from '../diff/settings-diff.js';
import type { Facts } from '../inspect.js';
import { dependencies, followers, minimalRoots, reachable, reachableTwice, serviceOf } from '../unit/graph.js';
import { typeOf } from '../unit/name.js';
import { type Agenda, type Effects, fallout } from './agenda.js';
import { pullsOf } from './pulled-in.js';
import { Waiting } from './waiting.js';

/** How the restarts of an agenda are brought about, so that no unit starts twice. */
export interface Restarts {
  /** The units that must be stopped first and started last, each with the reason. */
  bounced: Map<string, string>;
  /** The sockets that are stopped along with those, since a client could start their service again at once. */
  sockets: string[];
  /** The oneshots that run before the restarts, which are ordered after them. */
  first: Set<string>;
  /** The units to name to systemctl. */
  roots: string[];
  /** Those that systemd restarts with them. */
  led: Effects;
}

export function planRestarts(facts: Facts, needs: Need[], agenda: Agenda, up: ReadonlySet<string>): Restarts {
  const bounced = newlyBound(facts, needs, up);
  const sockets = new Set<string>();
  for (const socket of [...agenda.restart.keys(), ...agenda.start.keys()]) {
    for (const service of new Set([facts.live.recorded, facts.after].map((tree) => serviceOf(tree, socket)))) {
      if (service === undefined || !up.has(service)) continue;
      bounced.set(service, `${socket} cannot start while it runs`);
      if (agenda.restart.has(socket)) sockets.add(socket);
    }
  }
  if (agenda.restart.size + bounced.size === 0)
    return { bounced, sockets: [], first: new Set(), roots: [], led: new Map() };

  const fall = fallout(facts, facts.after, up);
  const takeAlong = (): void => {
    for (const [unit, cause] of fall([...sockets, ...bounced.keys()])) bounced.set(unit, `it goes down with ${cause}`);
  };
  const restartFollowers = followers(facts.after, [...up], 'restart', facts.details);
  // systemd passes a restart on only to a unit that runs.
  const follow = (unit: string): string[] =>
    restartFollowers(unit).filter((other) => !bounced.has(other) && !sockets.has(other));
  const candidates = (): string[] => [...agenda.restart.keys()].filter((unit) => !bounced.has(unit));
  const restarting = (): string[] => [...candidates(), ...reachable(candidates(), follow).keys()];
  takeAlong();
  // A socket that restarted before the unit that it follows would start twice.
  for (const unit of restarting())
    for (const other of restartFollowers(unit)) if (sockets.delete(other)) bounced.set(other, `it follows ${unit}`);
  // systemctl makes one transaction of each name, and each would restart a unit that follows both.
  for (const [unit, causes] of reachableTwice(minimalRoots(candidates(), follow), follow))
    if (mayBounce(facts, unit)) bounced.set(unit, `it follows ${listOf(causes)}`);
  takeAlong();

  const waiting = new Waiting(facts, union(restarting(), bounced.keys(), agenda.start.keys()), pullsOf(facts, up));
  const starts = (unit: string): boolean => bounced.has(unit) || (agenda.start.has(unit) && !up.has(unit));
  const first = new Set<string>();
  // A unit that comes to start last may be one that another waits for.
  for (let known = -1; known < bounced.size; takeAlong()) {
    known = bounced.size;
    for (const unit of restarting()) {
      const missed = waiting.missedBy(unit, starts);
      for (const other of missed) if (!bounced.has(other) && waiting.canGoFirst(other)) first.add(other);
      const late = missed.filter((other) => !first.has(other));
      if (late.length === 0 || !mayBounce(facts, unit)) continue;
      if ([...fall([unit]).keys()].some((other) => refusesRestart(facts.after.settings(other)))) continue;
      sockets.delete(unit);
      bounced.set(unit, `it starts after ${listOf(late)}`);
    }
  }
  const roots = minimalRoots(candidates(), follow);
  return { bounced, sockets: [...sockets], first, roots, led: reachable(roots, follow) };
}

/** At daemon-reload systemd stops a unit that has come to be bound to one that is down. */
function newlyBound({ live, after }: Facts, needs: Need[], up: ReadonlySet<string>): Map<string, string> {
  const bound = new Map<string, string>();
  for (const { unit } of needs.filter((need) => need.changed && up.has(need.unit))) {
    const [before, then] = [live.recorded, after].map((tree) => dependencies(tree, unit, ['BindsTo']));
    const down = without(then, before).find((other) => !up.has(other));
    if (down) bound.set(unit, `it is now bound to ${down}, which is not running`);
  }
  return bound;
}

/** A target has no process that could start twice. */
function mayBounce({ after }: Facts, unit: string): boolean {
  return !refusesRestart(after.settings(unit)) && typeOf(unit) !== 'target';
}
