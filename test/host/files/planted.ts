import { createHash } from 'node:crypto';
import { execa } from 'execa';
import { folderWith } from '../../src/manifest/support.js';

/** Each planted secret starts with this, and goes on with its route and its version, so that a leak names itself. */
export const MARK = 'Zq7';

/** A key made by the age program, and the way to encrypt to it. */
export async function ageKey() {
  const file = `${folderWith()}/key`;
  await execa('age-keygen', ['-o', file]);
  const encrypt = async (input: string, ...flags: string[]) =>
    (await execa('age', ['-e', '-i', file, ...flags], { input, encoding: 'buffer', stripFinalNewline: false })).stdout;
  return { file, encrypt };
}

/** Manifests with a secret by each route. With `fails`, the services print their secrets and exit. */
export function planted(version: number, { fails = false } = {}) {
  const secret = (route: string) => `${MARK}${route}${version}`;
  const confess = `env | cut -d= -f2-; cat /etc/app/* $CREDENTIALS_DIRECTORY/*; echo; echo last words; exit 1`;
  const Service = `Type: exec\n      ExecStartPre: /bin/sh -c '${fails ? confess : 'true'}'`;
  const files = { age: `A=${secret('agefile')}\n`, marked: `${secret('marked')}\n`, closed: `B=${secret('closed')}\n` };
  return {
    env: { FROM_ENV: secret('env'), FOR_FILE: secret('envfile') },
    ageFile: files.age,
    ageUnit: `[Service]\nEnvironment=HIDDEN=${secret('ageunit')}\nExecStart=/bin/sleep infinity\n`,
    /** What would let someone test a guess. */
    digests: Object.values(files).map((text) => createHash('sha256').update(text).digest('hex')),
    manifest: `vars:
  db_password: ${secret('var')}
units:
  app:
    Service:
      ${Service}
      ExecStart: /bin/sleep infinity
      EnvironmentFile: [/etc/app/age, /etc/app/closed]
      Environment:
        PLAIN: \${{ env.FROM_ENV }}
        BESIDE: ${version}
        FROM_VAR: \${{ vars.db_password }}
    state: started
    restart_on: [/etc/app]
  typed:
    Service:
      ${Service}
      ExecStart: /bin/sleep infinity
      SetCredential: db:${secret('credential')}
      Environment:
        - DB=postgres://app:${secret('url')}@db/app
        - API_TOKEN=${secret('named')}
    state: started
  sealed:
    source: sealed.service.age
    dropins:
      start:
        Service:
          ${Service.replace('\n', '\n    ')}
    state: started
files:
  /etc/app/age: { source: app.env.age }
  /etc/app/marked:
    content: |
      ${files.marked}    secret: true
  /etc/app/closed:
    content: |
      ${files.closed}    mode: 0640
  /etc/app/filled:
    content: |
      beside: ${version}
      value: \${{ env.FOR_FILE }}
  /etc/app/json:
    content: |
      {
        "dsn": "${secret('json')}"
      }
    mode: 0600
`,
  };
}
