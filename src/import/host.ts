import { existingLinks, SysinitError, type UnitStatus, UnitTree } from '../../reconciler/index.js';
import { invokingAccount } from '../host/accounts.js';
import { isOwn } from '../host/scope-context.js';
import { openHost } from '../host/systemd/host.js';
import { isManagerRunning } from '../host/systemd/systemctl.js';

/** One scope of this machine, as far as an import needs it. */
export interface HostView {
  tree: UnitTree;
  /** The links that enable each unit. */
  links: Map<string, string[]>;
  /** Absent where the manager is not running. */
  units?: Map<string, UnitStatus>;
}

export async function viewHost(scope: 'system' | 'user'): Promise<HostView> {
  const context = { scope, project: '', account: scope === 'user' ? await invokingAccount() : undefined };
  if (context.account && !isOwn(context)) {
    throw new SysinitError(`the units of ${context.account.name} must be imported by ${context.account.name}`, {
      hint: 'run it again without sudo',
    });
  }
  const { reader } = openHost(context);
  const [layout, entries, quadlets, units] = await Promise.all([
    reader.layout(),
    reader.readUnitTree(),
    reader.readQuadlets(),
    isManagerRunning(context) ? reader.listUnits() : undefined,
  ]);
  const tree = new UnitTree(layout, new Map([...entries, ...quadlets]));
  return { tree, links: existingLinks(tree), units };
}
