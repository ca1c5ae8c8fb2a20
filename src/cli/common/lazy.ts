/** What most commands need once they run. They import it then, so that `--help` and a mistyped flag answer at once. */
export { localMachine, withMachine } from '../../operations/machine.js';
export { planEachHost, showEachHost } from './hosts.js';
export { hasManifests, applyRequestOf, loadOptionsOf, loadOrRefuse, withExcerpts } from '../../options/manifests.js';
export { RESULT_VIEW, showPlans, showProgress, showResult } from '../../terminal/show.js';
export { withStopSignal } from '../../terminal/signals.js';
