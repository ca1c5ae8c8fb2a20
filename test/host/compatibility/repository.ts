import { stringify } from 'yaml';
import type { Host } from '../support/index.js';

export const REPOSITORY = '/srv/site.git';

/** Adds a commit with this sysinit.yaml to the branch `main`, and gives its id. */
export function commit(host: Host, manifest: object) {
  const script = `git init -q -b main ${REPOSITORY}; cd ${REPOSITORY}; cat >sysinit.yaml; git add -A
    git -c user.name=Test -c user.email=test@example.org commit -qm change; git rev-parse HEAD`;
  return host.sh(script, { input: stringify(manifest) });
}

/** The history as text, from which `importHistory` makes commits with the same ids. */
export function exportHistory(host: Host) {
  return host.sh(`git -C ${REPOSITORY} fast-export main`);
}

export function importHistory(host: Host, history: string) {
  const script = `git init -q -b main ${REPOSITORY}; git -C ${REPOSITORY} fast-import --quiet`;
  return host.sh(script, { input: `${history}\n` });
}
