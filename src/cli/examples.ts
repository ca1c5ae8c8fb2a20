/** What it does, and the words after the command's name. */
type Example = [purpose: string, words: string];

const EXAMPLES: Record<string, Example[]> = {
  plan: [
    ['What would change on this host', '-f manifests'],
    ['What a merge into main will restart, as a comment for a pull request', '--base main --prune --format markdown'],
  ],
  apply: [
    ['Deploy, and remove what has left the manifests', '-f manifests --prune'],
    ['Deploy one unit, which must stay up for ten seconds', 'web --settle 10s'],
  ],
  watch: [
    ['Follow a folder, and serve metrics on loopback', '-f manifests --listen 9558'],
    ['Make one pass from a branch', '--once --git /srv/git/hosts.git --ref main -f manifests'],
  ],
  validate: [['Check the manifests as the host db-1 would read them', '-f manifests --as-host db-1']],
  rehearse: [['Try the upgrade from the last commit; it needs root', '-f manifests --base HEAD']],
  import: [['Write a manifest for a unit of this host', 'systemd-journald > sysinit.yaml']],
  schema: [['Save the schema for an editor', '> sysinit.schema.json']],
  status: [['One unit, for a program to read', 'web --format json']],
  history: [
    ["The generations of the system's scope", '--scope system'],
    ['What generation 3 changed', '3'],
  ],
  rollback: [
    ['See what going back would do', '--dry-run'],
    ['Go back to the first generation', '1 --scope system'],
  ],
  logs: [['The last 20 lines, and new ones as they come', 'web -n 20 --follow']],
  suspend: [['Have the agent leave one unit alone', 'web']],
  resume: [['End every suspension', '']],
  start: [['Start one unit', 'web -f manifests']],
  stop: [['Stop all the units of the manifests', '--all -f manifests']],
  restart: [['Restart a unit, which must then stay up for ten seconds', 'web --settle 10s']],
  reload: [['Have a running unit read its configuration again', 'web']],
  enable: [['Start a unit at each boot', 'web']],
  disable: [['Keep a unit from starting at boot', 'web']],
  load: [['Write all the unit files', '--all']],
  unload: [["See the commands that would take a unit's files away", 'web --dry-run']],
  shell: [['Try calls that change nothing', '-f manifests --dry-run']],
  completion: [['Save the script for bash', 'bash > sysinit.bash']],
};

/** A command's examples as they would stand in a script, for its help and for the man page. */
export function exampleLines(program: string, command: string): string[] {
  return (EXAMPLES[command] ?? []).flatMap(([purpose, words]) => [
    `# ${purpose}`,
    `${program} ${command} ${words}`.trimEnd(),
  ]);
}
