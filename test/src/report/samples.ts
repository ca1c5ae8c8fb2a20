import type { Change } from '../../../reconciler/model/change.js';
import type { Step } from '../../../reconciler/model/step.js';

export function change(rest: Partial<Change>): Change {
  return { action: 'change', scope: 'system', settings: [], attributes: [], ...rest };
}

export function setting(id: string, old: string[], next: string[]) {
  const [section, key] = id.split('.');
  return { section, key, old, new: next, effect: 'restart' as const };
}

export function step(action: Step['action'], unit: string | undefined, reason: string, rest: Partial<Step> = {}): Step {
  return { action, scope: 'system', unit, reason, ...rest };
}

export const SHOP = {
  changes: [
    change({
      unit: 'web.service',
      settings: [
        setting('Service.ExecStart', ['/opt/shop/1.4.2/web --port 8000'], ['/opt/shop/1.5.0/web --port 8000']),
        setting('Service.MemoryMax', ['512M'], ['1G']),
      ],
    }),
    change({ action: 'add', unit: 'backup.timer', settings: [setting('Timer.OnCalendar', [], ['daily'])] }),
  ],
  steps: [
    step('write', 'web.service', 'ExecStart and MemoryMax changed'),
    step('write', 'backup.timer', 'new'),
    step('daemon-reload', undefined, 'unit files changed'),
    step('enable', 'backup.timer', 'no link yet for timers.target'),
    step('restart', 'web.service', 'ExecStart changed; proxy.service restarts with it', {
      restartsWith: ['proxy.service'],
    }),
    step('start', 'backup.timer', 'new'),
  ],
  diagnostics: [],
};
