/** What most commands need once they run. They import it then, so that `--help` and a mistyped flag answer at once. */
export { withFleet } from './fleet.js';
export { changeEachHost, planEachHost, showEachHost } from './hosts.js';
export { prefetchLayout } from '../../host/systemd/layout.js';
export { hasManifests, applyRequestOf, loadOptionsOf, loadOrRefuse, withExcerpts } from '../../options/manifests.js';
export { showPlans, showProgress, showResult } from '../../terminal/show.js';
export { withStopSignal } from '../../terminal/signals.js';
