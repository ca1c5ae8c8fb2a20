export type AccountKind = 'user' | 'group';

/** The names that systemd-sysusers takes. */
export const ACCOUNT_NAME = /^[a-zA-Z_][\w-]{0,30}$/;

/** A user or a group. What is absent is left to systemd-sysusers. */
export interface Account {
  kind: AccountKind;
  name: string;
  id?: number;
  home?: string;
  shell?: string;
  description?: string;
}

/** An account as the host has it. */
export interface LiveAccount extends Account {
  id: number;
  /** A user's own group. */
  gid?: number;
  /** A group's other members. */
  members?: string[];
}

/** Accounts are only ever added to. */
export type AccountAddition = Account | { kind: 'member'; name: string; group: string };
