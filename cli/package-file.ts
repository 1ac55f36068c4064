/** A file of the package, by its path from the root. This module runs from `cli/` or from `dist/`, equally deep. */
export const packageFile = (path: string): URL => new URL(`../${path}`, import.meta.url);
