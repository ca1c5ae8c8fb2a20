import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { type Scope, splitWords, SysinitError, type UnitLayout } from '../../../reconciler/index.js';
import { onDisk } from '../files/root.js';
import { hasManager, runtimeDirOf, type ScopeContext } from '../scope-context.js';
import { stateFolder } from '../state/paths.js';
import { hostSpecifiers } from './specifiers.js';
import { isManagerRunning, systemctl } from './systemctl.js';

let earlyAnswer: Promise<string | undefined> | undefined;

/** Has the system's manager answer the next `readLayout` while this process does other work. */
export function prefetchLayout(): void {
  if (isManagerRunning({})) earlyAnswer = askManager({ scope: 'system', project: '' }).catch(() => undefined);
}

/** A running manager says where it looks. For any other, these are the places of systemd.unit(5). */
export async function readLayout(context: ScopeContext): Promise<UnitLayout> {
  const usual = usualLayout(context);
  if (context.root !== undefined) return { ...usual, presets: readPresets(context.root, context.scope) };
  if (!usual.hasManager) return usual;
  const layout = { ...usual, specifiers: { ...hostSpecifiers(context), ...usual.specifiers } };
  if (!isManagerRunning(context)) return layout;
  const answer = (context.account ? undefined : await takeEarlyAnswer()) ?? (await askManager(context));
  const searchPath = splitWords(/^UnitPath=(.*)$/m.exec(answer)?.[1] ?? '');
  const version = Number(/^Version=\D*(\d+)/m.exec(answer)?.[1]) || undefined;
  if (searchPath.length === 0) throw new SysinitError('systemctl show did not say where the unit files are');
  // The manager's XDG_CONFIG_HOME counts, not ours.
  const configDir = context.account && searchPath.find((folder) => folder.endsWith('/user.control'));
  const own = configDir?.replace(/\.control$/, '') ?? layout.configDir;
  return { ...layout, searchPath, version, configDir: own, ...quadletFolders(context, own) };
}

function askManager(context: ScopeContext): Promise<string> {
  return systemctl(context, ['show', '--property=UnitPath,Version']);
}

function takeEarlyAnswer(): typeof earlyAnswer {
  const answer = earlyAnswer;
  earlyAnswer = undefined;
  return answer;
}

/** Fedora's presets, for one, end in `disable *`. */
function readPresets(root: string, scope: Scope): UnitLayout['presets'] {
  const texts = ['/etc', '/usr/local/lib', '/usr/lib'].flatMap((parent) => {
    const folder = onDisk(root, `${parent}/systemd/${scope === 'system' ? 'system' : 'user'}-preset`);
    const files = existsSync(folder)
      ? readdirSync(folder, { withFileTypes: true }).filter((file) => file.isFile())
      : [];
    return files.map(({ name }) => readFileSync(`${folder}/${name}`, 'utf8'));
  });
  return texts.some((text) => /^\s*disable\s+\*/m.test(text)) ? 'disables' : 'enables';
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
    ...quadletFolders(context, searchPath[0] ?? ''),
    hasManager: hasManager(context),
    knowsPackages: true,
    owner: { uid, gid },
    specifiers: scope === 'global' ? {} : specifiersOf(context),
  };
}

/** The places of podman-systemd.unit(5). A user's own is beside their folder of units. */
function quadletFolders(
  { scope, account }: Pick<ScopeContext, 'scope' | 'account'>,
  configDir: string,
): Pick<UnitLayout, 'quadletDir' | 'quadletPath'> {
  const [system, users] = ['/etc/containers/systemd', '/etc/containers/systemd/users'];
  if (scope === 'global') return { quadletDir: users, quadletPath: [users] };
  if (!account)
    return { quadletDir: system, quadletPath: ['/run/containers/systemd', system, '/usr/share/containers/systemd'] };
  const quadletDir = configDir.replace(/systemd\/user$/, 'containers/systemd');
  return {
    quadletDir,
    quadletPath: [`${runtimeDirOf({ account })}/containers/systemd`, quadletDir, `${users}/${account.uid}`, users],
  };
}

function specifiersOf(context: Pick<ScopeContext, 'account'>): Record<string, string> {
  const t = runtimeDirOf(context);
  if (!context.account)
    return { t, h: '/root', u: 'root', U: '0', E: '/etc', S: '/var/lib', C: '/var/cache', L: '/var/log' };
  const { home, name, uid } = context.account;
  return { t, h: home, u: name, U: String(uid), E: `${home}/.config`, C: `${home}/.cache` };
}
