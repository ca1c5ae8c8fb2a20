import { covers } from '../fs/paths.js';
import { serviceOf } from './graph.js';
import { serviceFolders } from './mounts.js';
import { isOn } from './settings.js';
import type { UnitTree } from './tree.js';

const LISTEN_KEYS = ['ListenStream', 'ListenDatagram', 'ListenSequentialPacket', 'ListenFIFO'];
const OUT_OF_SIGHT = ['PrivateNetwork', 'NetworkNamespacePath', 'SocketProtocol'];

/** A socket's lines such as `ListenStream=80`. There are none if the host's own tables would not show them. */
export function listenersOf(tree: UnitTree, socket: string): string[] {
  if (OUT_OF_SIGHT.some((key) => `Socket.${key}` in tree.settings(socket))) return [];
  return LISTEN_KEYS.flatMap((key) => tree.expanded(socket, `Socket.${key}`).map((address) => `${key}=${address}`));
}

/** The `RuntimeDirectory=` of a socket's service that holds its path, if systemd deletes that when the service stops. */
export function deletedFolderOf(tree: UnitTree, socket: string): string | undefined {
  const service = serviceOf(tree, socket);
  if (service === undefined || isOn(tree.settings(service), 'Service.RuntimeDirectoryPreserve')) return undefined;
  const paths = listenersOf(tree, socket).map((line) => line.replace(/^\w+=(\/var(?=\/run\/))?/, ''));
  return serviceFolders(tree, service, 'RuntimeDirectory').find((folder) => paths.some((path) => covers(folder, path)));
}
