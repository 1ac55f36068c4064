import { CLUSTER_MODELS, type ClusterModel } from '../../../core/pool/cluster/settings';
import type { Plot, Point } from '../../report/plot';
import type { Row, Run, Study } from '../../scenario';
import { type ClusterOutcome, type Design, runClusters } from './experiment';
import { PAPER_WORKLOAD, type Workload } from './workload';

type System = Pick<Design, 'settings'> & { system: string };
type Size = { servers: number; diskGb: number };

/** The first is what the others are measured against. */
const PAPER_SYSTEMS: System[] = [
  { system: 'standalone' },
  ...(Object.keys(CLUSTER_MODELS) as ClusterModel[]).map((model) => ({
    system: model,
    settings: { model, askEveryone: false },
  })),
];
const PAPER_SIZE: Size = { servers: 4, diskGb: 2 };

/** Table I, with the individual and the public hit rate added up. */
const TABLE_I = [
  { diskGb: 0.256, pac: 0.1754, ppc: 0.1681 },
  { diskGb: 0.512, pac: 0.2713, ppc: 0.2594 },
  { diskGb: 1, pac: 0.3798, ppc: 0.3713 },
  { diskGb: 2, pac: 0.4694, ppc: 0.4421 },
];

/** Section V-A gives the least and the greatest cut, and names FPC the worst model and PAC the best. */
const PUBLISHED: Row[] = [
  { system: 'fpc', latencyCut: 0.2914 },
  { system: 'pac', latencyCut: 0.3691, hitRatio: 0.4694 },
  { system: 'ppc', hitRatio: 0.4421 },
];

const runsOf = (systems: System[], { servers, diskGb }: Size, workload: Workload): Run<ClusterOutcome>[] =>
  systems.map(({ settings }) => ({
    weight: settings ? 3 : 1,
    simulate: (seed, progress) => runClusters({ servers, diskBytes: diskGb * 1e9, settings }, workload, seed, progress),
  }));

const rowsOf = (systems: System[], outcomes: ClusterOutcome[], size?: Size): Row[] =>
  outcomes.map(({ total: { latencyMs, ...figures } }, i) => ({
    system: systems[i]?.system as string,
    ...size,
    latencyMs,
    latencyCut: 1 - latencyMs / (outcomes[0] as ClusterOutcome).total.latencyMs,
    ...figures,
  }));

const Y_LABEL = 'mean latency, ms';

export function clustersStudy(workload = PAPER_WORKLOAD): Study<ClusterOutcome> {
  const systems = [...PAPER_SYSTEMS, { system: 'ppc-mirror', settings: {} }];
  return {
    runs: runsOf(systems, PAPER_SIZE, workload),
    report(outcomes) {
      const series = outcomes.map(({ latenciesMs }, i) => ({
        label: systems[i]?.system as string,
        points: latenciesMs.map((latencyMs, tenth): Point => [tenth + 1, latencyMs]),
      }));
      const labels = { title: 'Latency as the disks fill', xLabel: 'tenth of the trace', yLabel: Y_LABEL };
      const plots = [{ name: 'clusters-latency', ...labels, series }];
      return { rows: rowsOf(systems, outcomes), published: PUBLISHED, plots };
    },
  };
}

/** The paper's figures 8, 9 and 12 to 15. */
export function clustersSweep(workload = PAPER_WORKLOAD): Study<ClusterOutcome> {
  const sizes = [
    ...TABLE_I.map(({ diskGb }) => ({ ...PAPER_SIZE, diskGb })),
    ...[2, 6, 8].map((servers) => ({ ...PAPER_SIZE, servers })),
  ];
  const count = PAPER_SYSTEMS.length;
  return {
    runs: sizes.flatMap((size) => runsOf(PAPER_SYSTEMS, size, workload)),
    report(outcomes) {
      const rows = sizes.flatMap((size, i) => rowsOf(PAPER_SYSTEMS, outcomes.slice(i * count, (i + 1) * count), size));
      const plotBy = (x: keyof Size, fixed: keyof Size, name: string, title: string, xLabel: string): Plot => {
        const series = PAPER_SYSTEMS.map(({ system }) => ({
          label: system,
          points: rows
            .filter((row) => row.system === system && row[fixed] === PAPER_SIZE[fixed])
            .map((row): Point => [Number(row[x]), Number(row.latencyMs)])
            .sort(([a], [b]) => a - b),
        }));
        return { name, title, xLabel, yLabel: Y_LABEL, logX: true, series };
      };
      return {
        rows,
        published: TABLE_I.flatMap(({ diskGb, ...hitRatios }) =>
          Object.entries(hitRatios).map(([system, hitRatio]) => ({ system, ...PAPER_SIZE, diskGb, hitRatio })),
        ),
        plots: [
          plotBy('diskGb', 'servers', 'clusters-disk', 'Latency with four servers', 'GB on each server'),
          plotBy('servers', 'diskGb', 'clusters-servers', 'Latency with 2 GB on each server', 'servers in the cluster'),
        ],
      };
    },
  };
}
