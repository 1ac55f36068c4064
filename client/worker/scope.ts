/** The page's and the worker's code are one bundle, typed for the page. This is the worker's global. */
export const worker = self as unknown as ServiceWorkerGlobalScope;

/** The origin's open pages whose requests go past this worker. */
export async function uncontrolledClients(): Promise<Client[]> {
  const { clients } = worker;
  const [open, controlled] = await Promise.all([clients.matchAll({ includeUncontrolled: true }), clients.matchAll()]);
  return open.filter(({ id }) => !controlled.some((other) => other.id === id));
}
