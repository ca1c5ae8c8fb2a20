import { waitFor } from '../support/index.js';
import type { Dice } from './dice.js';
import { type Allowance, NO_START } from './judge.js';
import type { Life } from './life.js';
import { CURRENT, POOLS, type Project, SECRET_FILE, TOOL, workerOf } from './project.js';

type Move = (life: Life) => Promise<void>;

// The deploy of a release has about 50 effects. In the middle ones, the new files are in place and not yet proven.
const ALL_EFFECTS = { first: 1, count: 55 };
const MIDDLE_EFFECTS = { first: 12, count: 14 };

const ALWAYS = [badRelease, kill, suspension];
const OTHERS = [
  ...[release, release, release, badRelease, configuration, configuration, instances, rename, prune],
  ...[rollback, rollback, kill, kill, suspension, edit, edit, writeIntoRelease, reboot, serverDown],
];

/** Even the shortest life has a bad release, a kill and a suspension. */
export function drawMoves(dice: Dice, count: number): Move[] {
  const moves = [...ALWAYS];
  while (moves.length < count) moves.push(...dice.shuffle(OTHERS));
  return dice.shuffle(moves.slice(0, count));
}

function release(life: Life) {
  return life.deploy(nextRelease(life));
}

async function badRelease(life: Life) {
  const project = nextBadRelease(life);
  const needs = life.judge.needs(project);
  // A rollout stops at its first instance, and the other daemons come after the pool.
  const reached = ['migrate', `web@${project.pool[0]}`];
  const isSpared = (unit: string) => project.fault?.victim === 'web@' && !reached.includes(unit);
  await life.deployBad(project, life.choosePrune(), (unit) => (isSpared(unit) ? 0 : thereAndBack(needs)(unit)));
}

function configuration(life: Life) {
  return life.deploy(life.withNew(life.dice.pick(['secret', 'secret', 'tool', 'tool', 'site', 'schedule'])));
}

function instances(life: Life) {
  const pool = life.dice.pick(POOLS.filter((other) => other !== life.project.pool));
  return life.deploy({ ...(life.dice.oneIn(2) ? nextRelease(life) : life.project), pool });
}

function rename(life: Life) {
  return life.deploy(life.dice.oneIn(2) ? life.withNew('worker', 'release') : life.withNew('worker'));
}

async function prune(life: Life) {
  await life.deploy(life.withNew('release', 'site'), life.operator.isAgent);
  await life.deploy(life.project, true);
}

async function rollback(life: Life) {
  if (life.generations.size === 1 || life.dice.oneIn(2)) {
    await release(life);
    await life.checkAtRest();
  }
  const earlier = [...life.generations].filter(([project]) => project !== life.project).sort(([, a], [, b]) => b - a);
  const [project] = life.dice.pick(earlier.slice(0, life.dice.pick([1, 4])));
  await life.rollBack(project);
}

async function kill(life: Life) {
  const { dice, judge } = life;
  const isBad = !dice.oneIn(3);
  const project = isBad ? nextBadRelease(life) : nextRelease(life);
  const prune = life.choosePrune();
  const needs = judge.needs(project);
  const { first, count } = dice.pick([ALL_EFFECTS, MIDDLE_EFFECTS]);
  const point = first + dice.below(count);
  await life.deployKilled(project, prune, point, isBad ? thereAndBack(needs) : needs);
  if (dice.oneIn(2)) await life.reboot({ mayServe: project.fault?.victim !== 'web@' });
  if (!isBad) return life.deploy(project, prune);
  if (dice.oneIn(3)) return life.deploy(life.project, prune);
  // The kill may have come after the rollback, and the whole release is then tried again.
  await life.deployBad(project, prune, thereAndBack(needs));
}

async function suspension(life: Life) {
  const { dice, project } = life;
  const worker = workerOf(project);
  const [name, unit, part] = dice.pick([
    ['web@', `web@${project.pool[0]}`, 'release'],
    ['web@', `web@${project.pool[1]}`, 'secret'],
    [worker, worker, 'release'],
    [worker, worker, 'release'],
    [worker, worker, 'secret'],
    ['tool', 'tool', 'tool'],
    ['site', 'site', 'site'],
  ]);
  await life.byHand(`sysinit suspend ${name}.service`);
  life.suspended = name;
  const isEdited = part === 'secret' && dice.oneIn(2);
  if (isEdited) await editAndRestart(life, editOf(SECRET_FILE), unit);
  await life.deploy(isEdited ? project : life.withNew(part));
  if (dice.oneIn(3)) await life.deploy(life.withNew('release'));
  await (dice.oneIn(4) ? reboot(life) : life.checkAtRest());
  await life.byHand(`sysinit resume ${name}.service`);
  life.suspended = undefined;
  await life.deploy(life.project, true);
}

async function edit(life: Life) {
  const { dice, project } = life;
  const [path, unit] = dice.pick([
    [SECRET_FILE, workerOf(project)],
    [SECRET_FILE, `web@${project.pool[1]}`],
    [`${CURRENT}/app`, workerOf(project)],
    [`${CURRENT}/app`, `web@${project.pool[0]}`],
    [TOOL, 'tool'],
    [`/opt/site/${project.site}/app`, 'site'],
  ]);
  await (dice.oneIn(2) ? editAndRestart(life, editOf(path), unit) : life.byHand(editOf(path)));
  await life.deploy(project);
}

async function writeIntoRelease(life: Life) {
  const { release, site } = life.project;
  const folder = life.dice.oneIn(4) ? `/opt/site/${site}` : `/opt/shop/releases/${release}`;
  await life.byHand(`mkdir -p ${folder}/__pycache__; echo compiled >${folder}/__pycache__/app.pyc`);
  life.judge.handMade.add(`${folder}/__pycache__/app.pyc`);
  await life.checkAtRest();
  await life.deploy(life.withNew('release', 'site'));
}

async function reboot(life: Life) {
  await life.reboot();
  life.checkRunning();
}

async function serverDown(life: Life) {
  const { host, judge, operator } = life;
  const project = life.withNew(life.dice.pick(['release', 'tool']));
  await life.byHand('systemctl stop downloads');
  await operator.deployWithoutServer(project);
  await judge.checkHarm(NO_START);
  if (operator.isAgent) {
    const invocation = await host.invocation('site');
    await life.byHand('systemctl kill site');
    await waitFor(async () => ![invocation, ''].includes(await host.invocation('site')));
    await judge.checkHarm((unit) => Number(unit === 'site'));
  }
  life.checkRunning();
  await life.byHand('systemctl start downloads');
  await life.deploy(project);
}

function nextRelease(life: Life): Project {
  return life.withNew('release', ...life.dice.pick([[], [], ['site'], ['secret'], ['tool', 'schedule']]));
}

function nextBadRelease(life: Life): Project {
  const victim = life.dice.pick(['web@', 'web@', 'web@', workerOf(life.project), 'tool']);
  const project = victim === 'tool' ? life.withNew('release', 'tool') : nextRelease(life);
  return { ...project, fault: { victim, kind: life.dice.pick(['crashes', 'is unhealthy', 'is unhealthy']) } };
}

/** A daemon starts on the bad release and again on the good one. A migration is never undone. */
function thereAndBack(needs: Allowance): Allowance {
  return (unit) => needs(unit) * (unit === 'migrate' ? 1 : 2);
}

function editOf(path: string) {
  return `sed -i 's/hush-.*/edited/; s/^my .version = .*/my $version = "edited";/' ${path}`;
}

async function editAndRestart(life: Life, script: string, unit: string) {
  // An agent would race the restart to put the file back.
  await life.operator.leave();
  await life.byHand(`${script}; systemctl restart ${unit}`);
  await life.judge.checkHarm((other) => Number(other === unit));
}
