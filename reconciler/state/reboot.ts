import { withoutUnitTexts } from '../model/inventory.js';
import type { State } from '../model/state.js';

/**
 * Adjusts the state of an unfinished apply after a reboot. The boot has loaded whatever that apply had written, so
 * the recorded texts no longer say what a unit runs, and would only cost it a needless restart.
 */
export function adjustForReboot(state: State, boot: string | undefined): State {
  const { pendingTransaction: pending, inventory } = state;
  if (pending?.boot === undefined || boot === undefined || pending.boot === boot) return state;
  return {
    ...state,
    inventory: withoutUnitTexts(inventory),
    pendingTransaction: { ...pending, daemonReload: false, boot },
  };
}
