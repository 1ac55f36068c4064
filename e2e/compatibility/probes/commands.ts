import { tmpdir } from 'node:os';
import { flowerCdn } from '../../installing/command';

const section = (help: string, title: string): string => new RegExp(`^${title}:\n(.+\n)+`, 'm').exec(help)?.[0] ?? '';

/** The names that a script of the owner's may use: each command's flags, and the settings and scenarios that it lists. */
export async function commandsOf(command: string): Promise<Record<string, string[]>> {
  const help = async (...args: string[]) => (await flowerCdn([...args, '--help'], { cwd: tmpdir(), command })).output;
  const commands: Record<string, string[]> = {};
  for (const name of section(await help(), 'Commands').match(/(?<=^ {2})(?!help)\w+/gm) ?? []) {
    const text = await help(name);
    const flags = [...section(text, 'Options').matchAll(/^ {2}(--[\w-]+)(?: ([<[])[^ .]+(\.{3})?)?/gm)];
    commands[name] = [
      ...flags.map(([, flag, bracket, many = '']) =>
        bracket ? `${flag} ${bracket === '<' ? 'VALUE' : '[VALUE]'}${many}` : flag,
      ),
      ...(text.match(/(?<=^ {2})[a-z]\w+=/gm) ?? []),
      ...(section(text, 'Scenarios').match(/(?<=^ {2})[\w-]+/gm) ?? []),
    ];
  }
  return commands;
}
