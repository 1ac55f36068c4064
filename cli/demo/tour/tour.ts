import { readBuilt } from '../../init/script';
import { isLoopbackOrigin, refuse } from '../folder-site';
import { type Listener, listen } from '../listen';
import { controls } from './controls';
import { Run, type RunOptions } from './run';

export interface TourOptions extends Omit<RunOptions, 'sitePort' | 'controlsUrl'> {
  port?: number;
}

export interface Tour {
  url: string;
  controlsUrl: string;
  close(): Promise<void>;
}

/** Serves the demo site with its panel. */
export async function startTour({ port, ...site }: TourOptions): Promise<Tour> {
  const panelScript = await readBuilt('dist/demo-panel.js');
  let run: Run | undefined;
  const origin = await listen(
    (request, response) => (run ? run.serve(request, response) : refuse(response, 503, 'The demo is starting.')),
    port,
  );
  const isSite = (other: string): boolean => isLoopbackOrigin(other, origin.port);
  const panel: Listener = await listen(controls({ panelScript, isSite, run: () => run, startAfresh }), 0);
  const controlsUrl = `http://localhost:${panel.port}/`;

  async function startAfresh(): Promise<Run> {
    const next = await Run.start({ ...site, sitePort: origin.port, controlsUrl });
    const last = run;
    run = next;
    await last?.close();
    return next;
  }

  async function close(): Promise<void> {
    await Promise.all([panel.close(), origin.close(), run?.close()]);
  }

  await startAfresh().catch(async (error) => {
    await close();
    throw error;
  });
  return { url: `http://localhost:${origin.port}/`, controlsUrl, close };
}
