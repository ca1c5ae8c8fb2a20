import type { SourceLocation } from '../../reconciler/index.js';

/** A YAML value with aliases and merge keys resolved. Every scalar is text, spelt as it was typed. */
export type Node = Scalar | List | Mapping | EmptyNode;

export interface Scalar {
  kind: 'scalar';
  place?: SourceLocation;
  text: string;
  /** Typed without quotes, so that YAML could have meant a boolean or null. */
  plain?: boolean;
  /** YAML joined a line that ended in a backslash to the next one. */
  foldedBackslash?: boolean;
}

export interface List {
  kind: 'list';
  place?: SourceLocation;
  items: Node[];
}

export interface Mapping {
  kind: 'mapping';
  place?: SourceLocation;
  entries: Map<string, MappingEntry>;
}

/** `empty`: nothing was typed. `invalid`: its fault is already reported. */
export interface EmptyNode {
  kind: 'empty' | 'invalid';
  place?: SourceLocation;
}

export interface MappingEntry {
  key: Scalar;
  value: Node;
}

/** A part of a value: as typed, or put in by `${{ }}` and so to be taken literally. */
export interface Segment {
  text: string;
  literal?: boolean;
  secret?: boolean;
  fromEnv?: boolean;
  /** It stands in for a value that is not known here. */
  placeholder?: boolean;
}

export function child(node: Node | undefined, key: string): Node | undefined {
  return node?.kind === 'mapping' ? node.entries.get(key)?.value : undefined;
}

export function children(node: Node | undefined): Node[] {
  return node?.kind === 'mapping' ? [...node.entries.values()].map(({ value }) => value) : [];
}

/** A single value stands for a list of one. */
export function itemsOf(node: Node | undefined): Node[] {
  if (node === undefined) return [];
  return node.kind === 'list' ? node.items : [node];
}
