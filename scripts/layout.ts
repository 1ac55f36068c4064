import { posix } from 'node:path';

/** A folder shows what it holds at a glance. Tests do not count. */
const MAX_SOURCES_IN_FOLDER = 14;

/** One circle for each knot of files that import each other. `imports` gives the files that each file imports. */
export function importCircles(imports: Map<string, string[]>): string[] {
  const circles: string[] = [];
  const seen = new Set<string>();
  const visit = (path: string, trail: string[]): void => {
    if (trail.includes(path)) circles.push([...trail.slice(trail.indexOf(path)), path].join(' → '));
    if (seen.has(path)) return;
    seen.add(path);
    for (const next of imports.get(path) ?? []) visit(next, [...trail, path]);
  };
  for (const path of imports.keys()) visit(path, []);
  return circles;
}

export function crowdedFolders(sources: string[]): string[] {
  const counts = new Map<string, number>();
  for (const folder of sources.map(posix.dirname)) counts.set(folder, (counts.get(folder) ?? 0) + 1);
  return [...counts]
    .filter(([, count]) => count > MAX_SOURCES_IN_FOLDER)
    .map(([folder, count]) => `${folder}/ has ${count} source files: sort them into folders named for jobs`);
}
