import type { Diagnostic, SourceLocation } from '../../reconciler/index.js';
import { DiagnosticCollector } from './collector.js';
import { Excerpts } from './excerpts.js';
import { inMebibytes, LIMITS } from './limits.js';
import type { Node, Segment } from './node.js';
import type { LoadOptions } from './options.js';

/** What one pass over the documents shares. */
export class LoadContext extends DiagnosticCollector {
  readonly secrets = new Set<string>();
  readonly inputs = new Set<string>();
  /** `segments` is filled in at the first use, and is null if that failed. */
  readonly vars = new Map<string, { node?: Node; segments?: Segment[] | null }>();
  /** The logical names of the services with `verbose: true`. */
  readonly verbose = new Set<string>();
  readonly usedVars = new Set<string>();
  /** A document has `hosts`, or `${{ host.name }}` was filled in. */
  usesHostName = false;
  /** A document that did not parse may define any variable. */
  varsIncomplete = false;
  /** The keys that the directive table lacks. */
  readonly unknownDirectives = new Set<string>();
  /** The unit files that lie in the folders which were searched for manifests. */
  readonly unitFiles: string[] = [];
  /** The units that have `strict: false`. */
  readonly lenientUnits = new Set<string>();
  /** The submodules that are not checked out. */
  readonly unread = new Set<string>();
  #expanded = 0;

  constructor(
    readonly options: LoadOptions & { cwd: string; hostName: string },
    readonly excerpts = new Excerpts(),
    /** What the host's systemd knows, as `Section.Key`. */
    readonly hostDirectives: ReadonlySet<string> = new Set(),
  ) {
    super();
  }

  /** Reports a value that this machine does not have, and says whether a placeholder may take its place. */
  unknownHere(place: SourceLocation | undefined, what: string, reason: string, hint: string): boolean {
    if (this.options.allowUnknown)
      this.add({ severity: 'note', message: `${what} is not known here (${reason})`, place });
    else this.error(place, `${what} is not available (${reason})`, hint);
    return this.options.allowUnknown === true;
  }

  /** Reports a fault that systemd would only ignore. Returns whether the unit may keep it. */
  addIgnorable(unit: string, diagnostic: Omit<Diagnostic, 'severity'>): boolean {
    const isLenient = this.lenientUnits.has(unit);
    this.add({ ...diagnostic, severity: isLenient ? 'warning' : 'error' });
    return isLenient;
  }

  /** Counts text that is brought in, and says whether there is room for it. */
  hasRoomFor(bytes: number, place: SourceLocation | undefined): boolean {
    const wasFull = this.#expanded > LIMITS.expandedBytes;
    this.#expanded += bytes;
    if (this.#expanded <= LIMITS.expandedBytes) return true;
    if (wasFull) this.fail();
    else
      this.error(
        place,
        `variables and sources add up to over ${inMebibytes(LIMITS.expandedBytes)}`,
        'Ship large data another way.',
      );
    return false;
  }
}
