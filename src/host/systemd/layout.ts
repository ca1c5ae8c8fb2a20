import { splitWords, SysinitError, type UnitLayout } from '../../../reconciler/index.js';
import { hasManager, runtimeDirOf, type ScopeContext } from '../scope-context.js';
import { stateFolder } from '../state/paths.js';
import { isManagerRunning, systemctl } from './systemctl.js';

/** A running manager says where it looks. For any other, these are the places of systemd.unit(5). */
export async function readLayout(context: ScopeContext): Promise<UnitLayout> {
  const layout = usualLayout(context);
  if (!layout.hasManager || !isManagerRunning(context)) return layout;
  const searchPath = splitWords(await systemctl(context, ['show', '--value', '--property=UnitPath']));
  if (searchPath.length === 0) throw new SysinitError('systemctl show did not say where the unit files are');
  // The manager's XDG_CONFIG_HOME counts, not ours.
  const configDir = context.account && searchPath.find((folder) => folder.endsWith('/user.control'));
  return { ...layout, searchPath, configDir: configDir?.replace(/\.control$/, '') ?? layout.configDir };
}

export function usualLayout(context: Pick<ScopeContext, 'scope' | 'account' | 'root' | 'project'>): UnitLayout {
  const { scope, account, root } = context;
  const kind = scope === 'system' ? 'system' : 'user';
  const personal = account ? [`${account.home}/.config`, runtimeDirOf(context)] : [];
  const searchPath = [...personal, '/etc', '/run', '/usr/local/lib', '/lib', '/usr/lib'].map(
    (folder) => `${folder}/systemd/${kind}`,
  );
  const imageBuilder =
    root === undefined ? undefined : { uid: process.geteuid?.() ?? 0, gid: process.getegid?.() ?? 0 };
  const { uid, gid } = account ?? imageBuilder ?? { uid: 0, gid: 0 };
  return {
    configDir: searchPath[0] ?? '',
    runtimeDir: searchPath[1] ?? '',
    stateDir: stateFolder(context),
    searchPath,
    hasManager: hasManager(context),
    knowsPackages: true,
    owner: { uid, gid },
    specifiers: scope === 'global' ? {} : specifiersOf(context),
  };
}

function specifiersOf(context: Pick<ScopeContext, 'account'>): Record<string, string> {
  const t = runtimeDirOf(context);
  if (!context.account)
    return { t, h: '/root', u: 'root', U: '0', E: '/etc', S: '/var/lib', C: '/var/cache', L: '/var/log' };
  const { home, name, uid } = context.account;
  return { t, h: home, u: name, U: String(uid), E: `${home}/.config`, C: `${home}/.cache` };
}
