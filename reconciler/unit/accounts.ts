import { isOn, type Settings } from './settings.js';

const ACCOUNT_KEYS = {
  'Service.User': 'user',
  'Socket.SocketUser': 'user',
  'Service.Group': 'group',
  'Service.SupplementaryGroups': 'group',
  'Socket.SocketGroup': 'group',
} as const;

/** The accounts that a unit needs of the host. systemd makes those of `DynamicUser=` by itself. */
export function accountNames(settings: Settings): { kind: 'user' | 'group'; name: string }[] {
  const dynamic = isOn(settings, 'Service.DynamicUser') ? ['Service.User', 'Service.Group'] : [];
  return Object.entries(ACCOUNT_KEYS).flatMap(([id, kind]) =>
    (dynamic.includes(id) ? [] : (settings[id] ?? []))
      .flatMap((value) => value.split(/\s+/))
      .filter(Boolean)
      .map((name) => ({ kind, name })),
  );
}
