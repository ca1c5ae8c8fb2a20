import { resolve } from 'node:path';
import { maskerOf, SysinitError } from '../../reconciler/index.js';

/** A git URL, split from its credentials so that they appear in no argument list, file or message. */
export interface Remote {
  url: string;
  /** git settings and variables that hand the credentials over. */
  settings: string[];
  env: Record<string, string>;
  mask: (text: string) => string;
}

const CREDENTIALS = [
  /^([a-z][a-z\d+.-]*:\/\/)([^/:[]*):([^/]*)@([^/@]+(?:\/.*)?)$/i,
  // A password should have its slashes escaped, but often has not. A port and a path are no password.
  /^([a-z][a-z\d+.-]*:\/\/)([^/:[]*):(?!\d+\/)(.*)@([^@]*)$/i,
  // On the web, a user name alone is often a token.
  /^(https?:\/\/)([^/]*)()@(.*)$/i,
];
const HELPER = '!f() { printf "username=%s\\npassword=%s\\n" "$SYSINIT_GIT_USER" "$SYSINIT_GIT_PASSWORD"; }; f';

export function parseRemote(text: string): Remote {
  if (text === '' || /^-|\p{Cc}/u.test(text))
    throw new SysinitError('--git names no repository', { hint: 'give a URL or a path, as for "git clone"' });
  const [, scheme, user = '', password = '', rest = ''] =
    CREDENTIALS.map((form) => form.exec(text)).find(Boolean) ?? [];
  if (scheme === undefined)
    return { url: /^[^/]*:/.test(text) ? text : resolve(text), settings: [], env: {}, mask: maskerOf([]) };

  const secret = password || user;
  const mask = maskerOf([secret, decoded(secret)]);
  if (!/^http/i.test(scheme)) return { url: `${scheme}${user}@${rest}`, settings: [], env: {}, mask };
  // For this server alone, so that a redirect takes them nowhere else.
  const key = `credential.${scheme}${rest.split('/')[0]}.helper`;
  return {
    url: scheme + rest,
    // An empty helper drops the earlier ones, which would be asked first and would store the password.
    settings: [...(password ? [`${key}=`] : []), `${key}=${HELPER}`],
    env: { SYSINIT_GIT_USER: decoded(user), SYSINIT_GIT_PASSWORD: decoded(password) },
    mask,
  };
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
