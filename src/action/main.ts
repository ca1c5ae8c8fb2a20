import { appendFileSync } from 'node:fs';
import { type Diagnostic, diagnosticFrom, digestOf, hasErrors } from '../../reconciler/index.js';
import { annotationLines, inert } from '../report/annotations.js';
import { diagnosticLines } from '../report/diagnostics.js';
import { diagnosticsOf, type HostsPlan } from '../report/hosts.js';
import { failureMarkdown, planMarkdown } from '../report/markdown.js';
import { plansText } from '../report/plan.js';
import { paragraphs, PLAIN } from '../report/style.js';
import { reviewChange } from '../review/review.js';
import { parseArgs } from './args.js';
import { findBase } from './base-commit.js';
import { upsertComment } from './comment.js';
import { ForbiddenError } from './github.js';
import { readRun, type Run } from './run.js';

main().catch((error: unknown) => report([diagnosticFrom(error)]));

async function main(): Promise<void> {
  const run = readRun(process.env);
  // A pull request's manifests can read the environment.
  delete process.env.SYSINIT_ACTION_TOKEN;

  const plans = await plan(run).catch((error: unknown) => [
    { hosts: [], changes: [], steps: [], diagnostics: [diagnosticFrom(error)] },
  ]);
  const diagnostics = diagnosticsOf(plans);
  const failed = hasErrors(diagnostics);
  log(inert(failed ? diagnosticLines(diagnostics, PLAIN) : [plansText(plans, PLAIN)]));
  report(diagnostics);

  const markdown = failed ? failureMarkdown(diagnostics) : planMarkdown(plans);
  appendFileSync(run.summaryFile, markdown);
  await comment(run, markdown);
}

async function plan(run: Run): Promise<HostsPlan[]> {
  const flags = parseArgs(run.args);
  return reviewChange({
    ...flags,
    base: flags.base ?? (await findBase(run.event, (flags.file ?? flags.config)?.[0])),
    validateAll: true,
  });
}

async function comment({ args, event, github, repository }: Run, markdown: string): Promise<void> {
  const pull = event.pull_request;
  if (!pull || github.token === '') return;
  // Jobs that plan different things each keep a comment of their own.
  const marker = `<!-- sysinit plan ${digestOf(args.trim().replace(/\s+/g, ' ')).slice(0, 12)} -->`;
  try {
    await upsertComment(github, {
      repository,
      number: pull.number,
      marker,
      text: `${markdown}\n<sub>For ${pull.head.sha}</sub>\n`,
    });
  } catch (error) {
    if (!(error instanceof ForbiddenError)) throw error;
    const message = 'the token may not write a comment, so the plan is in the job summary alone';
    if (pull.head.repo?.full_name !== repository) return log([`This pull request is from a fork: ${message}.`]);
    report([
      { severity: 'warning', message: `${message} (${error.message})`, hint: 'give the job "pull-requests: write"' },
    ]);
  }
}

function report(diagnostics: Diagnostic[]): void {
  log(annotationLines(diagnostics));
  if (hasErrors(diagnostics)) process.exitCode = 1;
}

function log(lines: string[]): void {
  process.stdout.write(paragraphs(lines));
}
