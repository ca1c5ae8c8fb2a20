// All that src/ may use of the engine.

export { lastJobs } from './activation/deferred.js';
export { isOutdated } from './activation/running-config.js';
export { systemPathsOf } from './activation/used-paths.js';

export { applyPlan, applyScope } from './apply/apply-scope.js';
export { findMissingSources, runFetch } from './apply/fetch.js';
export { isAnnounced } from './apply/messages.js';
export type { Transaction } from './apply/transaction.js';

export {
  type Archive,
  archiveId,
  bytesOf,
  contentDigest,
  type Entry,
  type FileContent,
  type FileEntry,
  type FolderEntry,
  isMask,
  isPrivate,
  isSameContent,
  type LinkEntry,
  type Ownership,
  satisfies,
  textOf,
  UNKNOWN_ID,
} from './fs/entry.js';
export { ASIDE_SUFFIX, asidePath, covers, foldersAbove, hasWildcard } from './fs/paths.js';

export { type AccountAddition, ACCOUNT_NAME, type AccountKind, type LiveAccount } from './model/account.js';
export type { Change } from './model/change.js';
export { type Copy, EDITS_FOLDER, ORIGINALS_FOLDER } from './model/copy.js';
export {
  type Desired,
  type DesiredAccount,
  type DesiredArchive,
  type DesiredDownload,
  type DesiredEntry,
  type DesiredLink,
  type DesiredPath,
  type Download,
  downloadsOf,
  type DesiredFile,
  type DesiredUnit,
  emptyDesired,
  entriesOf,
  ENTRY_KEYS,
  entryId,
  type EntryKey,
  type Health,
  mapEntries,
  pathEntriesOf,
  type Rollout,
  runnableNames,
  type RunState,
  type Scope,
  scopesOf,
  settingsOfEntry,
  type UnitText,
} from './model/desired.js';
export {
  defineDiagnostics,
  type Diagnostic,
  diagnosticFrom,
  DiagnosticsError,
  hasCode,
  hasErrors,
  optionHint,
  publicDiagnostic,
  toNotice,
} from './model/diagnostic.js';
export { SysinitError } from './model/error.js';
export type { Claim } from './model/inventory.js';
export { managedPathsOf, usageOfEntry } from './model/managed-paths.js';
export { type SystemPaths, type UsersPaths, writtenBy } from './model/shared-paths.js';
export type { Notice, SourceLocation } from './model/notice.js';
export { hasWork, type Plan, type PlanReport } from './model/plan.js';
export { type ApplyPolicy, DEFAULT_POLICY, isSelected, type Override, type PlanPolicy } from './model/policy.js';
export { isReason, type Params } from './model/reason.js';
export {
  type ApplyResult,
  describeFailure,
  isHostFault,
  emptyResult,
  type Failure,
  type Hooks,
  type MissingSource,
  OUTCOMES,
  type Progress,
  succeeded,
} from './model/result.js';
export { stepsOf } from './model/stage.js';
export { claimedInventory, emptyState, type Generation, type State } from './model/state.js';
export type {
  AgentStatus,
  FailedAttempt,
  HistoryEntry,
  ProjectStatus,
  StatusReport,
  UnitStatusReport,
} from './model/status.js';
export {
  disturbedBy,
  type JobCall,
  type PullCall,
  restartedBy,
  SIDE_EFFECT_KEYS,
  SIDE_EFFECTS,
  type StagedFile,
  type Step,
  stoppedBy,
  type UnpackCall,
  type Verb,
  type Write,
} from './model/step.js';

export { planScope } from './plan/plan-scope.js';
export { reportPlan } from './plan/report.js';
export { isDriftNotice, isRollbackFailure, reportStatus } from './plan/status.js';

export type {
  ArchiveDrift,
  CheckFault,
  FetchOptions,
  Generated,
  Clock,
  Finding,
  Host,
  HostReader,
  HostWriter,
  JobResult,
  JournalLine,
  KeptBackup,
  Listing,
  Listings,
  StateStore,
} from './ports.js';

export { UNSEEN } from './ports.js';

export type { ContentReader } from './state/contents.js';
export { decodeOtherScopes, decodeState, encodeState, STATE_VERSION } from './state/format.js';
export {
  decodeGeneration,
  decodeGenerationHeader,
  encodeGeneration,
  type GenerationHeader,
  isOutdatedGeneration,
} from './state/generation-format.js';
export { findGeneration, listedIn, noEarlierGeneration, readDefinitions } from './state/generations.js';
export { publicState } from './state/public-state.js';
export { adjustForReboot } from './state/reboot.js';
export { withWrittenFrom } from './state/upgrade.js';

export { accountNames } from './unit/accounts.js';
export {
  DIRECTIVE_TYPES,
  directivesIn,
  directiveType,
  isCommand,
  isExtension,
  isQuadletSection,
  ownSection,
  parseBoolean,
  QUADLET_TYPES,
  sectionsOf,
  shapeOf,
  takesBoolean,
} from './unit/directives.js';
export {
  conflicting,
  dependencies,
  type Edges,
  followers,
  PULLING,
  reachable,
  serviceOf,
  startedAlong,
  triggeredBy,
} from './unit/graph.js';
export { encodeKey, isProjectName, readHeader, withoutHeader } from './unit/header.js';
export { existingLinks, installLinks, withAlso } from './unit/install.js';
export type { UnitLayout } from './unit/layout.js';
export { mountsAlong } from './unit/mounts.js';
export {
  expandSpecifiers,
  folderNameOf,
  hasSuffix,
  instanceOf,
  isTemplate,
  isTypeWide,
  ownerOfFile,
  prefixOf,
  stemOf,
  templateOf,
  typeOf,
  UNIT_TYPES,
  unitNameError,
  withInstance,
  withSuffix,
} from './unit/name.js';
export { namedPaths, SEARCH_PATH } from './unit/named-paths.js';
export { watchedPaths } from './unit/paths.js';
export { fillIn, withInstanceIn } from './unit/placeholders.js';
export { instanceFileOf, QUADLET_SUFFIXES, quadletSection, quadletTypeOf, serviceNameOf } from './unit/quadlet.js';
export { isQuadletPath } from './unit/quadlet-index.js';
export {
  isSecretName,
  MASK,
  maskerOf,
  maskJournalLine,
  maskLine,
  maskText,
  maskValue,
  pointsElsewhere,
  secretValues,
  shownUrl,
} from './unit/secrets.js';
export { isOn, isOneshotTask, mergeSettings } from './unit/settings.js';
export { hasFailedReload, isUp, runningUnits, type UnitDetails, type UnitStatus } from './unit/status.js';
export { type Assignment, endsInContinuation, isBlank, parseUnitText, trimBlanks } from './unit/text.js';
export { formatTimespan, parseTimespan } from './unit/timespan.js';
export { UnitTree } from './unit/tree.js';
export { rawWords, splitWords } from './unit/words.js';

export { append, distinct, mapValues, memoized, union, without } from './util/collections.js';
export { digestOf } from './util/digest.js';
export { listOf } from './util/text.js';

export { delayAfter } from './watch/backoff.js';
export { Loop } from './watch/loop.js';
export type { OwnUnit } from './watch/own-unit.js';
export {
  type AgentState,
  type Pass,
  type PassResult,
  REFUSAL_REASONS,
  type SourceReading,
  type WatchPorts,
} from './watch/pass.js';
export { type ProjectRef, projectRefOf } from './watch/project-ref.js';
export { Reconciler } from './watch/reconciler.js';
export { causeOf, hasHostFault, isInSync, rollbackDiagnostics } from './watch/results.js';
export { ownFlags } from './watch/own-flags.js';
export {
  addSuspensions,
  findIndirectStarts,
  isSuspended,
  isSuspensionNotice,
  removeSuspensions,
  suspendedUnits,
  type Suspension,
  suspensionNotice,
  suspensionsFor,
  withQueuedStops,
} from './watch/suspension.js';
