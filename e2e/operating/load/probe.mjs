// Loaded into a server under test. It says what the process has used, after a collection if it is asked for one.
process.on('message', (collect) => {
  if (collect) globalThis.gc();
  const { user, system } = process.cpuUsage();
  process.send({ cpuUs: user + system, residentBytes: process.memoryUsage.rss() });
});
process.on('disconnect', () => process.exit());
