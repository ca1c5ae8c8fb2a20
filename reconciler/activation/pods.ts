import type { PlanContext } from '../model/plan.js';
import type { Reason } from '../model/reason.js';
import { dependencies } from '../unit/graph.js';
import { isPodThatEndsEmpty } from '../unit/quadlet.js';
import type { Jobs } from './jobs.js';
import { activationReason } from './messages.js';

/** Podman ends a pod when its last container stops, and a container that is restarting would then fail to start. */
export function emptiedPods({ live }: PlanContext, { restart }: Jobs, up: ReadonlySet<string>): Map<string, Reason> {
  const tree = live.recorded;
  const pods = new Map<string, Reason>();
  for (const pod of tree.quadlets ? up : []) {
    if (restart.has(pod) || !isPodThatEndsEmpty(tree.quadletOf(pod), tree.settings(pod))) continue;
    const members = [...up].filter((unit) => dependencies(tree, unit, ['BindsTo']).includes(pod));
    if (members.length > 0 && members.every((unit) => restart.has(unit)))
      pods.set(pod, activationReason('pod-emptied'));
  }
  return pods;
}
