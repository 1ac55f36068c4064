import type { PooledFile } from '../../../core/pool/cluster/files';
import type { Random } from '../../../core/random';
import { logNormal, randomObjectId } from '../../network/distributions';

/** Requests that repeat an earlier one, if the trace reaches back that far. How far back it lies is log-normal. */
interface Repeats {
  share: number;
  /** As a share of the trace's length. */
  medianAge: number;
}

export interface Workload {
  requests: number;
  /** Of all the distinct files. */
  totalBytes: number;
  /** The spread of the files' log-normal sizes. */
  sizeSigma: number;
  bySameClient: Repeats;
  byAnyClient: Repeats;
  ageSigma: number;
}

/**
 * The paper's trace is not to be had. The last five numbers are a least-squares fit of plain LRU caches to the hit
 * rates of its table I, and to nothing else. Its 21.8 GB come as fewer, larger files than a proxy sees, to save time.
 */
export const PAPER_WORKLOAD: Workload = {
  requests: 50_000,
  totalBytes: 21.8e9,
  sizeSigma: 1,
  bySameClient: { share: 0.046, medianAge: 0.0022 },
  byAnyClient: { share: 0.58, medianAge: 0.082 },
  ageSigma: 1.58,
};

export interface Request {
  file: PooledFile;
  /** From 0 to 1. Clients are dealt evenly to the servers. */
  client: number;
}

export function generateTrace(workload: Workload, random: Random): Request[] {
  const { requests, totalBytes, sizeSigma, bySameClient, byAnyClient, ageSigma } = workload;
  const trace: Request[] = [];
  const files: PooledFile[] = [];
  while (trace.length < requests) {
    const fresh = { object: randomObjectId(random), bytes: logNormal(1, sizeSigma, random), path: '' };
    const [kind, client] = [random(), random()];
    const isSame = kind < bySameClient.share;
    const age = Math.ceil(logNormal((isSame ? bySameClient : byAnyClient).medianAge * requests, ageSigma, random));
    const earlier = kind < bySameClient.share + byAnyClient.share ? trace.at(-age) : undefined;
    if (!earlier) files.push(fresh);
    trace.push({ file: earlier?.file ?? fresh, client: earlier && isSame ? earlier.client : client });
  }
  const scale = totalBytes / files.reduce((sum, { bytes }) => sum + bytes, 0);
  for (const file of files) file.bytes = Math.ceil(file.bytes * scale);
  return trace;
}
