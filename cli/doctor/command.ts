import type { Command } from 'commander';
import { parseHttpUrl, parseWholeNumber } from '../flags';
import { formatVerdict, isFault } from './verdict';

const HELP = `
It exits with 0 if sharing works, and with 1 if it finds a fault.

Examples:
  flower-cdn doctor https://example.org
  flower-cdn doctor https://example.org/gallery/2024.html`;

async function doctor(text: string, { timeout }: { timeout: number }): Promise<void> {
  const url = parseHttpUrl('The site', text);
  // Loaded only now, so that the other commands start quickly.
  const { examine } = await import('./examine');
  let faults = 0;
  for await (const verdict of examine(url, timeout * 1000)) {
    console.log(formatVerdict(verdict));
    if (isFault(verdict)) faults++;
  }
  if (!faults)
    console.log('\nThe installation works. Files are shared when visitors are online together, or a mirror is.');
  else console.log(`\nFound ${faults} ${faults > 1 ? 'faults' : 'fault'}. Apply each fix, and run this again.`);
  process.exitCode = faults ? 1 : 0;
}

export function addDoctorCommand(program: Command): void {
  program
    .command('doctor')
    .description('check a live installation, and say how to fix each fault')
    .argument('<url>', 'any page of the site')
    .option(
      '--timeout <seconds>',
      'how long to wait for each answer',
      (text) => parseWholeNumber('--timeout', text, 1, 600),
      8,
    )
    .addHelpText('after', HELP)
    .action(doctor);
}
