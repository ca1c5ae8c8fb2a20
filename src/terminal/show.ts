import {
  type ApplyResult,
  DiagnosticsError,
  hasErrors,
  hasWork,
  type Progress,
  succeeded,
} from '../../reconciler/index.js';
import { diagnosticsOf, flatten, type HostsPlan } from '../report/hosts.js';
import { toJson } from '../report/json.js';
import { failureMarkdown, planMarkdown } from '../report/markdown.js';
import { planBlocks, plansText } from '../report/plan.js';
import { ProgressText } from '../report/progress.js';
import { resultText } from '../report/result.js';
import { paragraphs, type Style, styleFor } from '../report/style.js';
import {
  annotate,
  EXIT,
  type FormatFlags,
  hasLiveLine,
  print,
  printErrors,
  printStatus,
  printText,
  showLiveLine,
} from './output.js';

/** How one kind of report is shown. */
export interface View<Report> {
  text(report: Report, style: Style): string;
  exitCode(report: Report): number;
  /** For several hosts, in place of the text of each. One that gave no answer has no report. */
  overview?: (reports: [host: string, report: Report | undefined][], style: Style) => string;
}

type ShowFlags = FormatFlags & { detailedExitcode?: boolean; host?: string[] };

/** Prints the plans of some hosts, and returns the exit code. An error in one leaves all unshown, unless they are real hosts. */
export function showPlans(plans: HostsPlan[], { format, detailedExitcode, host }: ShowFlags): number {
  const diagnostics = diagnosticsOf(plans);
  const isFailed = (plan: HostsPlan): boolean => hasErrors(plan.diagnostics);
  if (hasErrors(diagnostics) && (!host || plans.every(isFailed))) throw new DiagnosticsError(diagnostics);
  printErrors(diagnostics);
  annotate(diagnostics.filter(({ severity }) => severity !== 'error'));
  if (format === 'json') print(toJson(flatten(plans)));
  else if (format === 'markdown') print(hasErrors(diagnostics) ? failureMarkdown(diagnostics) : planMarkdown(plans));
  else printText(plansText(plans, styleFor(process.stdout)));
  if (hasErrors(diagnostics)) return EXIT.error;
  const isPending = plans.some(hasWork);
  return detailedExitcode && isPending ? EXIT.pending : EXIT.done;
}

/** Prints each scope's plan before it is carried out, and the progress on standard error. */
export function showProgress({ format }: FormatFlags): (progress: Progress) => void {
  const text = new ProgressText(styleFor(process.stderr));
  return (progress) => {
    if (
      progress.kind === 'plan' &&
      format !== 'json' &&
      progress.plan.steps.length > 0 &&
      !hasErrors(progress.plan.diagnostics)
    )
      printText(`${paragraphs(...planBlocks(progress.plan, styleFor(process.stdout)))}\n`);
    const live = hasLiveLine() ? text.liveLine(progress) : undefined;
    if (live === undefined) printStatus(text.linesFor(progress));
    else showLiveLine(live);
  };
}

/** Prints how an apply ended, and returns the exit code. */
export function showResult(result: ApplyResult, { format }: FormatFlags): number {
  printErrors(result.diagnostics);
  if (format === 'json') print(toJson(result));
  else printText(resultText(result, styleFor(process.stdout)));
  return RESULT_VIEW.exitCode(result);
}

export const RESULT_VIEW: View<ApplyResult> = {
  text: resultText,
  exitCode({ outcome }) {
    if (outcome === 'rolled-back') return EXIT.rolledBack;
    return succeeded({ outcome }) ? EXIT.done : EXIT.error;
  },
};
